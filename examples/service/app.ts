import { App, type AppOptions, type Context } from 'larix'
import { bearerAuth, health } from 'larix/middleware'
import { serveDiscovery, serveDocs } from 'larix/openapi'
import { notesModule } from './notes-module.js'
import { Notes, NoteStore } from './notes.js'

/** By convention, `GET /stats` and `GET /stats/tag_counts`. */
class Stats {
  readonly routeOptions = { '*': { tags: ['stats'] } }

  get(ctx: Context): object {
    return { notes: ctx.get(Notes).list().length }
  }

  tagCounts(ctx: Context): object {
    const counts = new Map<string, number>()
    for (const { tags } of ctx.get(Notes).list()) {
      for (const tag of tags) counts.set(tag, (counts.get(tag) ?? 0) + 1)
    }
    return Object.fromEntries(counts)
  }
}

function openStore(): NoteStore {
  // Each client that follows the changes is a listener.
  const store = new NoteStore().setMaxListeners(0)
  store.save({ title: 'Welcome', text: 'This note is served by larix.', tags: ['hello'] })
  return store
}

/** A service for notes. Anyone may read them; writing takes `token`. */
export function createApp(token: string, options: AppOptions = {}): App {
  const app = new App(options)
  app.provide(Notes, { create: openStore, destroy: (store) => store.removeAllListeners() })
  app.define('auth', bearerAuth({ tokens: { editor: token } }))

  app.module(notesModule)
  app.conventions(new Stats())
  app.resource('/echo', {
    routeOptions: { post: { summary: 'Show how a body is read', tags: ['tools'] } },
    post: async (ctx) => ({ body: await ctx.body.parse() }),
  })

  health(app)
  serveDiscovery(app, { name: 'Notes' })
  serveDocs(app, {
    info: { title: 'Notes', version: '1.0.0' },
    securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
  })
  return app
}
