/** The source of an app in which no two routes share a path, a param name or a schema. */
export function appSource(routes: number): string {
  return [
    "import { App } from 'larix'",
    "import { z } from 'zod'",
    'const app = new App()',
    "const api = app.group('/tenants/:tenant')",
    ...Array.from({ length: routes }, (_, index) => routeSource(index)),
    // If the types had decayed to `any`, checking would be quick and prove nothing.
    `api.post('/proof/:id', { body: z.object({ name: z.string() }) }, (ctx) => {
  // @ts-expect-error
  const param: string = ctx.params.absent
  // @ts-expect-error
  const field: number = ctx.input.body.name
})`,
  ].join('\n')
}

function routeSource(index: number): string {
  const schema = `z.object({ name${index}: z.string(), count: z.number(), tags: z.array(z.string()) })`
  return `api.post('/shelves${index}/:shelf/items/:item${index}', { body: ${schema} }, (ctx) => ({
  key: ctx.params.tenant.concat(ctx.params.shelf, ctx.params.item${index}),
  name: ctx.input.body.name${index}.trim(),
  total: ctx.input.body.count + ctx.input.body.tags.length,
}))`
}
