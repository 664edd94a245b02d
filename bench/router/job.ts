import { routesInFile } from '../tables/file.js'
import { githubRoutes } from '../tables/github.js'
import { resized } from '../tables/resize.js'
import type { TableRoute } from '../tables/route.js'
import type { RouterName } from './routers.js'

export interface TableChoice {
  /** Default: GitHub's REST API. */
  readonly file?: string
  /** Default: the table as it is. */
  readonly size?: number
}

/** What one worker process measures. */
export interface Job extends TableChoice {
  readonly router: RouterName
  readonly urls: number
  /** An earlier commit of larix, and the URL of its `larix/router`. */
  readonly earlier?: { readonly commit: string; readonly entry: string }
}

export interface Outcome {
  readonly registerMs: number
  /** False if too many answers were wrong for a time to mean anything. */
  readonly isFitToTime: boolean
  readonly faults: string[]
}

export function routesOf({ file, size }: TableChoice): TableRoute[] {
  const routes = file === undefined ? githubRoutes() : routesInFile(file)
  return size === undefined ? routes : resized(routes, size)
}
