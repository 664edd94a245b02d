import { extname } from 'node:path'
import { escapeScript, wellFormed } from '../../http/escape.js'
import { HttpError, inputProblem } from '../../http/http-error.js'
import { stringifyJson } from '../../http/json.js'
import { contentDisposition, send } from '../../http/libraries.cjs'
import { HTML_TYPE, withCharset } from '../../http/media-type.js'
import { acceptedTypes } from '../../http/negotiation.js'
import { guarded, type MaybePromise, noop } from '../../http/promises.js'
import type { RequestState } from '../state.js'
import { REPLIED, type Reply, setBody, setData, setJson, setRendered } from './payload.js'

const CALLBACK_NAME = /^[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*|\[\d+\])*$/
const MAX_CALLBACK_LENGTH = 128

/** Sets data in the type that the client prefers. */
export function setNegotiated(state: RequestState, value: unknown): void {
  state.headers.append('vary', 'Accept')
  const offers = [...state.target.settings.renderers.keys()]
  const type = state.extras?.mediaType ?? acceptedTypes(state.exchange.header('accept'), offers)[0]
  if (type === undefined) throw new HttpError(406, `Accept one of ${offers.join(', ')}`)
  setRendered(state, value, type)
}

export function setJsonp(state: RequestState, value: unknown, key: string): void {
  const callback = state.ctx.query[key]
  if (callback === undefined) return setJson(state, value)
  if (
    typeof callback !== 'string' ||
    callback.length > MAX_CALLBACK_LENGTH ||
    !CALLBACK_NAME.test(callback)
  ) {
    const message = `${key} must be the name of a JavaScript function`
    throw new HttpError(400, message, {
      errors: [inputProblem('query', [key], 'Invalid', message)],
    })
  }
  // The comment keeps the caller from choosing the first bytes, which plug-ins sniff.
  const format = (data: unknown): string => `/**/${callback}(${escapeScript(stringifyJson(data))});`
  setData(state, value, 'text/javascript; charset=utf-8', format)
  state.headers.set('x-content-type-options', 'nosniff')
}

export async function setView(state: RequestState, name: string, data: object): Promise<void> {
  const { templates } = state.target.settings
  if (templates === undefined) throw new TypeError('ctx.view() needs the templates option')
  const html = await templates(name, data, state.ctx)
  if (!state.isSent) setBody(state, html, HTML_TYPE)
}

/** Makes the reply a download, and gives it the type of the name's extension if it has none. */
export function setAttachment(state: RequestState, filename: string | undefined): void {
  const name = filename === undefined ? undefined : wellFormed(filename).split(/[\\/]/).at(-1)
  state.headers.set('content-disposition', contentDisposition().create(name))
  const type = name === undefined ? null : send().mime.getType(extname(name))
  if (type !== null) state.type ??= send().isUtf8MimeType(type) ? withCharset(type) : type
}

/** Runs work that sets the reply later. The chain waits for it, even if the handler does not. */
export function replyLater(state: RequestState, work: () => MaybePromise<void>): Promise<Reply> {
  const extras = state.more()
  state.hold()
  const reply = guarded(work)
    .then(() => REPLIED)
    .finally(() => {
      if (extras.pendingReply === reply) extras.pendingReply = undefined
      state.release()
    })
  reply.catch(noop)
  return (extras.pendingReply = reply)
}
