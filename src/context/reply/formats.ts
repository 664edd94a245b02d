import { extname } from 'node:path'
import { escapeScript, wellFormed } from '../../http/escape.js'
import { HttpError, inputProblem } from '../../http/http-error.js'
import { contentDisposition, send } from '../../http/libraries.cjs'
import {
  HTML_TYPE,
  isJsonType,
  isXmlType,
  JSON_TYPE,
  withCharset,
  XML_TYPE,
} from '../../http/media-type.js'
import { acceptedTypes } from '../../http/negotiation.js'
import { guarded, type MaybePromise, noop } from '../../http/promises.js'
import { buildXml, type XmlOptions } from '../../http/xml-writer.js'
import { type Aliases, type Names, warnOfOptions } from '../../options/check.js'
import type { Reply } from '../type-marks.js'
import { watchJson, watchXml } from './json-watch.js'
import { type Format, type Outgoing, REPLIED } from './outgoing.js'
import { isJsonp, rendererFor } from './renderers.js'

/** Options of `ctx.json`. */
export interface JsonOptions {
  /** Spaces for each level. */
  readonly indent?: number
}

const JSON_OPTIONS: Names<JsonOptions> = { indent: true }

const JSON_ALIASES: Aliases = {
  space: 'indent',
  pretty: 'indent',
  replacer: 'give the app or group the option stringifyJson',
  status: 'pass the status as the second argument',
  headers: 'call ctx.setHeader() first',
}

const CALLBACK_NAME = /^[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*|\[\d+\])*$/
const MAX_CALLBACK_LENGTH = 128

export function setJson(reply: Outgoing, value: unknown, options?: JsonOptions): void {
  warnOfOptions('ctx.json()', options, JSON_OPTIONS, JSON_ALIASES)
  const indent = options?.indent
  const { stringifyJson } = reply.request.settings
  const chosen = reply.mediaType
  const type = chosen !== undefined && isJsonType(chosen) ? chosen : JSON_TYPE
  reply.setData(value, type, indent ? (data) => stringifyJson(data, indent) : stringifyJson)
}

export function setXml(reply: Outgoing, value: unknown, options?: XmlOptions): void {
  reply.setData(value, XML_TYPE, (data) => buildXml(data, options))
  watchXml(reply.lifetime, value)
}

/** JSON for a part of a streamed reply. */
export function stringifyWatched(reply: Outgoing, value: unknown): string {
  const text = reply.request.settings.stringifyJson(value)
  watchJson(reply.lifetime, value, text)
  return text
}

/** Sets data in the media type that was negotiated. */
export function setRendered(reply: Outgoing, value: unknown, type: string): void {
  const { renderers } = reply.request.settings
  if (isJsonp(type, renderers)) return setJsonp(reply, value, 'callback')
  const render = rendererFor(type, renderers)
  reply.setData(value, type, (data) => render(data, reply.lifetime.ctx))
  if (isXmlType(type)) watchXml(reply.lifetime, value)
  if (typeof reply.body === 'string' && !type.endsWith('+json'))
    reply.setBodyType(withCharset(type))
}

/** Sets data in the type that the client prefers. */
export function setNegotiated(reply: Outgoing, value: unknown): void {
  reply.headers.append('vary', 'Accept')
  const offers = [...reply.request.settings.renderers.keys()]
  const type = reply.mediaType ?? acceptedTypes(reply.request.exchange.header('accept'), offers)[0]
  if (type === undefined) throw new HttpError(406, `Accept one of ${offers.join(', ')}`)
  setRendered(reply, value, type)
}

export function setJsonp(reply: Outgoing, value: unknown, key: string): void {
  const format = jsonpFormat(reply, key)
  if (format === undefined) return setJson(reply, value)
  reply.setData(value, 'text/javascript; charset=utf-8', format)
  reply.headers.set('x-content-type-options', 'nosniff')
}

/** Writes a call to the function that the query key names. Undefined without that key. */
export function jsonpFormat(reply: Outgoing, key: string): Format | undefined {
  const callback = reply.request.query[key]
  if (callback === undefined) return undefined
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
  const { stringifyJson } = reply.request.settings
  // The comment keeps the caller from choosing the first bytes, which plug-ins sniff.
  return (data) => `/**/${callback}(${escapeScript(stringifyJson(data))});`
}

export async function setView(reply: Outgoing, name: string, data: object): Promise<void> {
  const { templates } = reply.request.settings
  if (templates === undefined) throw new TypeError('ctx.view() needs the templates option')
  const html = await templates(name, data, reply.lifetime.ctx)
  if (!reply.lifetime.isSent) reply.setBody(html, HTML_TYPE)
}

/** Names the reply, and gives it the type of the name's extension if it has none. */
export function setDisposition(
  reply: Outgoing,
  disposition: 'attachment' | 'inline',
  filename: string | undefined,
): void {
  const name = filename === undefined ? undefined : wellFormed(filename).split(/[\\/]/).at(-1)
  reply.headers.set('content-disposition', contentDisposition().create(name, { type: disposition }))
  const type = name === undefined ? null : send().mime.getType(extname(name))
  if (type !== null) reply.suggestType(send().isUtf8MimeType(type) ? withCharset(type) : type)
}

/** Runs work that sets the reply later. The chain waits for it, even if the handler does not. */
export function replyLater(reply: Outgoing, work: () => MaybePromise<void>): Promise<Reply> {
  reply.lifetime.hold()
  const pending = guarded(work)
    .then(() => REPLIED)
    .finally(() => {
      if (reply.pending === pending) reply.setPending(undefined)
      reply.lifetime.release()
    })
  pending.catch(noop)
  reply.setPending(pending)
  return pending
}
