import { createRequire } from 'node:module'
import { dirname } from 'node:path'
import type { App } from '../app/app.js'
import type { MiddlewareRef } from '../app/declare/handler-types.js'
import type { Context } from '../context/context.js'
import { escapeHtml } from '../http/escape.js'
import { assertDescriptors } from '../http/libraries.cjs'
import { JSON_TYPE } from '../http/media-type.js'
import { type Aliases, checkExtraArguments, checkOptions, type Names } from '../options/check.js'
import {
  assertOptions,
  describeApp,
  DOCUMENT_ALIASES,
  DOCUMENT_OPTIONS,
  type OpenApiOptions,
  PAGE_OPTIONS,
} from './openapi.js'
import { perRouteTable } from './per-route-table.js'
import { GUARD_REMEDY, ROUTE_ALIASES } from './route-aliases.js'
import type { OpenApiDocument } from './types.js'

/** Options of `serveDocs`. */
export interface ServeDocsOptions<C extends Context = Context> extends OpenApiOptions {
  /** Where the page is. The document is `openapi.json` below it. Default `/docs`. */
  readonly path?: string
  /** Middleware for these routes, such as auth. */
  readonly use?: readonly MiddlewareRef<C>[]
  /** `false` serves the document alone, and needs no other package. */
  readonly page?: boolean
  /** Changes the document before it is served. */
  readonly edit?: (document: OpenApiDocument) => void
}

const OPTIONS: Names<ServeDocsOptions> = { ...DOCUMENT_OPTIONS, ...PAGE_OPTIONS }
const ALIASES: Aliases = { ...DOCUMENT_ALIASES, ...ROUTE_ALIASES, transformSpecification: 'edit' }

/** Whatever the app produces. */
const ANY_TYPE = { produces: [] }
const ASSETS = ['swagger-ui.css', 'swagger-ui-bundle.js', 'favicon-32x32.png']
const POLICY =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; connect-src *; frame-ancestors 'self'"
// A file of its own, so that the page needs no inline script. No validator: it is another site.
const START_SCRIPT = `SwaggerUIBundle({
  url: new URL('openapi.json', document.currentScript.src).href,
  dom_id: '#docs',
  deepLinking: true,
  validatorUrl: null,
})
`

/** Serves the app's OpenAPI document, and Swagger UI from the local package `swagger-ui-dist`. */
export function serveDocs<C extends Context>(app: App<C>, options: ServeDocsOptions<C>): void
export function serveDocs<C extends Context>(
  app: App<C>,
  options: ServeDocsOptions<C>,
  ...extra: unknown[]
): void {
  checkExtraArguments('serveDocs()', extra, GUARD_REMEDY)
  checkOptions('serveDocs()', options, OPTIONS, ALIASES)
  const { path = '/docs', use, page = true, edit } = options
  assertOptions(options)
  const root = page ? swaggerFolder() : undefined
  const text = perRouteTable(app, () => {
    const document = describeApp(app, options)
    edit?.(document)
    return JSON.stringify(document)
  })
  const docs = app.group(path, { use, hidden: true })

  docs.get('/openapi.json', ANY_TYPE, function openApiDocument(ctx) {
    return ctx.setHeader('content-type', JSON_TYPE).text(text())
  })
  if (root === undefined) return
  docs.get('', ANY_TYPE, function docsPage(ctx) {
    // Relative, so that it works below any proxy's prefix.
    const folder = ctx.path.endsWith('/') ? '.' : `./${ctx.path.split('/').at(-1)}`
    return ctx.setHeader('content-security-policy', POLICY).html(pageOf(options.info.title, folder))
  })
  docs.get('/start.js', ANY_TYPE, function docsScript(ctx) {
    return ctx.setHeader('content-type', 'text/javascript; charset=utf-8').text(START_SCRIPT)
  })
  for (const name of ASSETS) {
    docs.get(`/${name}`, ANY_TYPE, function docsAsset(ctx) {
      return ctx.file(name, { root })
    })
  }
}

function swaggerFolder(): string {
  assertDescriptors()
  try {
    return dirname(createRequire(import.meta.url).resolve('swagger-ui-dist/package.json'))
  } catch (cause) {
    throw new Error('The docs page needs a package: npm install swagger-ui-dist', { cause })
  }
}

function pageOf(title: string, folder: string): string {
  const base = escapeHtml(folder)
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<link rel="icon" href="${base}/favicon-32x32.png">
<link rel="stylesheet" href="${base}/swagger-ui.css">
<div id="docs"></div>
<script src="${base}/swagger-ui-bundle.js"></script>
<script src="${base}/start.js"></script>
</html>
`
}
