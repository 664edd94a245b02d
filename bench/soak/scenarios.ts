import { setTimeout as sleep } from 'node:timers/promises'
import type { Random } from '../shared/random.js'
import { headText, type RawClient } from '../shared/raw-client.js'
import { assertOwnReply, type Call, chunkSize, get, ordinaryCalls, post, stream } from './calls.js'
import { BODY_LIMIT } from './protocol.js'

/** What one client does with one connection. Resolves to the number of replies that it checked. */
type Scenario = (client: RawClient, random: Random) => Promise<number>

const MAX_HEAD = 16 * 1024

export const SCENARIOS: Record<string, Scenario> = {
  async 'keep-alive'(client, random) {
    const calls = ordinaryCalls(1 + random(40), random)
    for (const call of calls) await pipeline(client, [call])
    return calls.length
  },

  pipelining: (client, random) => pipeline(client, ordinaryCalls(1 + random(100), random)),

  // The other scenarios mostly wait; this one brings the volume that shows a small leak.
  async flood(client, random) {
    let replies = 0
    for (const end = performance.now() + 500; performance.now() < end;) {
      const quick = Array.from({ length: 100 }, () => get('now'))
      replies += await pipeline(client, [...quick, ...ordinaryCalls(10, random)])
    }
    return replies
  },

  // The lane hands this one over, and node:http refuses it.
  async malformed(client, random) {
    const replies = await pipeline(client, ordinaryCalls(1 + random(10), random))
    void client.write(headText('GET', '/', { 'No Token': 'x' }))
    const { status } = await client.readHead()
    if (status !== 400) throw new Error(`A malformed head got ${status}`)
    return replies + 1
  },

  async 'slow sender'(client, random) {
    const calls = [
      get('now'),
      post(anyEcho(random), 1 + random(300), chunkSize(random)),
      get('now'),
    ]
    for (let rest = textOf(calls); rest !== ''; await sleep(random(20))) {
      const length = 1 + random(40)
      await client.write(rest.slice(0, length))
      rest = rest.slice(length)
    }
    return expectReplies(client, calls)
  },

  // Megabytes, so that the system's buffers fill and the server has to wait.
  async 'slow reader'(client, random) {
    const calls = [stream(2000 + random(6000)), ...ordinaryCalls(5, random)]
    void client.write(textOf(calls))
    await sleep(random(1000))
    client.beforeRead = () => sleep(random(10))
    return expectReplies(client, calls)
  },

  async abort(client, random) {
    await leaveWorkBehind(client, random)
    client.socket.destroy()
    return 0
  },

  async reset(client, random) {
    await leaveWorkBehind(client, random)
    client.socket.resetAndDestroy()
    return 0
  },

  'oversized body': (client, random) =>
    unlessReset(
      pipeline(client, [post('echo', justOrFarOver(BODY_LIMIT, random), chunkSize(random))]),
    ),

  // Node refuses these before any handler runs, so the reply has no token.
  async 'oversized head'(client, random) {
    const filler = 'x'.repeat(justOrFarOver(MAX_HEAD, random))
    const isLongUrl = random(2) === 0
    void client.write(isLongUrl ? headText('GET', `/${filler}`) : headText('GET', '/', { filler }))
    return unlessReset(
      client.readHead().then(({ status }) => {
        if (status !== 431 && status !== 414) throw new Error(`An oversized head got ${status}`)
        return 1
      }),
    )
  },
}

function anyEcho(random: Random): 'echo' | 'node-echo' {
  return random(2) === 0 ? 'echo' : 'node-echo'
}

function textOf(calls: readonly Call[]): string {
  return calls.map((call) => call.text).join('')
}

function pipeline(client: RawClient, calls: readonly Call[]): Promise<number> {
  // Not awaited: the server may stop reading until some replies have been taken.
  void client.write(textOf(calls))
  return expectReplies(client, calls)
}

async function expectReplies(client: RawClient, calls: readonly Call[]): Promise<number> {
  for (const call of calls) assertOwnReply(call, await client.readReply())
  return calls.length
}

/** Leaves handlers waiting, a stream running or a request cut short. */
async function leaveWorkBehind(client: RawClient, random: Random): Promise<void> {
  const first = random(4) === 0 ? get('node-middleware') : get('now')
  const middle = [get('later', '?ms=50'), get('endless'), stream(5000)][random(3)]!
  const last = post(anyEcho(random), 1 + random(500), chunkSize(random)).text
  await client.write(textOf([first, middle]) + last.slice(0, random(last.length)))
  await sleep(random(40))
}

function justOrFarOver(limit: number, random: Random): number {
  return random(2) === 0 ? limit + 1 : limit * 10
}

/** Closing a socket with input unread resets it, and the reset may overtake the refusal. */
async function unlessReset(replies: Promise<number>): Promise<number> {
  try {
    return await replies
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code === 'ECONNRESET' || code === 'EPIPE') return 0
    throw error
  }
}
