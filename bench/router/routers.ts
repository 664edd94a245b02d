import type { HTTPMethod } from 'find-my-way'
import type { EngineName } from 'larix/router'
import type { TableRoute } from '../tables/route.js'

type Params = Readonly<Record<string, string | undefined>> | undefined

/** A router whose own result is read in place, so that none pays for a wrapper object. */
export interface Contender<Found = unknown> {
  /** May throw, to refuse the route. */
  add(route: TableRoute, index: number): void
  /** Called after the last `add`. */
  finish(): (method: string, url: string) => Found | null | undefined
  routeOf(found: Found): number | undefined
  paramsOf(found: Found): Params
}

/** Each is imported only in its own process. */
export const ROUTERS = {
  'larix-native': (entry?: string) => larix('native', entry),
  'larix-js': (entry?: string) => larix('js', entry),
  'find-my-way': findMyWay,
  memoirist,
  'koa-tree-router': koaTreeRouter,
  rou3,
} satisfies Record<string, (entry?: string) => Promise<Contender>>

export type RouterName = keyof typeof ROUTERS

export function isPeer(name: RouterName): boolean {
  return !name.startsWith('larix')
}

/** An object, because some routers take a value of 0 for no value. */
interface Stored {
  readonly index: number
}

async function larix(
  engine: EngineName,
  entry = 'larix/router',
): Promise<Contender<{ value: Stored; params: Params }>> {
  const { Router } = (await import(entry)) as typeof import('larix/router')
  const router = new Router<Stored>({ engine })
  return {
    add: ({ method, pattern }, index) => router.add(method, pattern, { index }),
    finish: () => (method, url) => router.find(method, url),
    routeOf: (found) => found.value.index,
    paramsOf: (found) => found.params,
  }
}

async function findMyWay(): Promise<Contender<{ store: Stored; params: Params }>> {
  const router = (await import('find-my-way')).default()
  const handler = (): void => {}
  return {
    add: ({ method, pattern }, index) =>
      router.on(method as HTTPMethod, pattern, handler, { index }),
    finish: () => (method, url) => router.find(method as HTTPMethod, url),
    routeOf: (found) => found.store.index,
    paramsOf: (found) => found.params,
  }
}

async function memoirist(): Promise<Contender<{ store: Stored; params: Params }>> {
  const { Memoirist } = await import('memoirist')
  const router = new Memoirist<Stored>()
  return {
    add: ({ method, pattern }, index) => void router.add(method, pattern, { index }),
    finish: () => (method, url) => router.find(method, url),
    routeOf: (found) => found.store.index,
    paramsOf: (found) => found.params,
  }
}

interface KoaFound {
  readonly handle: Stored[] | null
  readonly params: { key: string; value: string }[]
}

/** Its own types leave out `find`, which its Koa middleware calls. */
interface KoaRouter {
  on(method: string, pattern: string, handler: Stored): void
  find(method: string, url: string): KoaFound
}

async function koaTreeRouter(): Promise<Contender<KoaFound>> {
  const { default: Router } = await import('koa-tree-router')
  const router = new Router() as unknown as KoaRouter
  return {
    add: ({ method, pattern }, index) => router.on(method, pattern, { index }),
    finish: () => (method, url) => router.find(method, url),
    routeOf: (found) => found.handle?.[0]?.index,
    // `find` gives a list; the router's Koa middleware builds the object from it on each request.
    paramsOf(found) {
      const params: Record<string, string> = {}
      for (const { key, value } of found.params) params[key] = value
      return params
    },
  }
}

async function rou3(): Promise<Contender<{ data: Stored; params?: Params }>> {
  const { addRoute, createRouter } = await import('rou3')
  const { compileRouter } = await import('rou3/compiler')
  const router = createRouter<Stored>()
  return {
    add: ({ method, pattern }, index) => addRoute(router, method, pattern, { index }),
    finish: () => compileRouter(router),
    routeOf: (found) => found.data.index,
    paramsOf: (found) => found.params,
  }
}
