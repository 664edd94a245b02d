import { HOST } from '../../shared/loopback.js'
import { GREETING, pretendIo, servedRoutes } from '../fixtures.js'
import { receiptFor, zodOrder } from '../order.js'
import type { SetupOf, ServerJob } from './job.js'

// This file runs in Bun, which is not a dependency, so the little that is used of it is typed here.
type Handler = (request: Request & { params: object }) => Response | Promise<Response>
type Routes = Record<string, Record<string, Handler>>

declare const Bun: {
  serve(options: { hostname: string; port: number; idleTimeout: number; routes: Routes }): {
    port: number
  }
}

const ROUTES: Record<SetupOf<'bun'>, () => Routes | Promise<Routes>> = {
  // A handler, as on the other servers; a static route would run no JavaScript at all.
  text: () => ({ '/': { GET: () => new Response(GREETING) } }),

  async params() {
    const routes: Routes = {}
    for (const [route, { method, pattern }] of (await servedRoutes()).entries()) {
      const handlers = (routes[pattern] ??= {})
      handlers[method] = (request) => Response.json({ route, params: request.params })
    }
    return routes
  },

  async: () => ({
    '/me': {
      async GET(request) {
        await pretendIo()
        return Response.json({ language: request.headers.get('accept-language') })
      },
    },
  }),

  async post() {
    const schema = await zodOrder()
    const POST: Handler = async (request) => {
      const { data } = schema.safeParse(await request.json())
      if (!data) return Response.json({}, { status: 400 })
      await pretendIo()
      return Response.json(receiptFor(data))
    }
    return { '/orders': { POST } }
  },
}

export async function start({ setup }: ServerJob<'bun'>): Promise<number> {
  return Bun.serve({ hostname: HOST, port: 0, idleTimeout: 0, routes: await ROUTES[setup]() }).port
}
