// Turns values into bodies, and bodies into values.
import { fieldsOf, isNested, toText } from './url.js'

type Body = RequestInit['body']

const JSON_TYPE = /^\s*application\/([^;\s]*\+)?json\s*(;|$)/i
const STREAMED_TYPE = /^\s*(text\/event-stream|application\/(x-ndjson|jsonl))\s*(;|$)/i
const TEXT_TYPE = /^\s*(text\/|application\/([^;\s]*\+)?xml\s*(;|$))/i

/** What fetch can send is sent as it is, fields with a file as a form, and the rest as JSON. */
export function encodeBody(value: unknown, headers: Headers): Body {
  if (value === undefined) return undefined
  const type = headers.get('content-type')
  const body = hasFile(value) ? formOf(value) : value
  // Only fetch knows the boundary.
  if (body instanceof FormData) headers.delete('content-type')
  if (isEncoded(body) || (typeof body === 'string' && type !== null)) return body as Body
  if (type === null) headers.set('content-type', 'application/json')
  else if (!JSON_TYPE.test(type)) {
    throw new TypeError(`Data is sent as JSON; for ${type}, pass text, bytes or a form`)
  }
  return JSON.stringify(body)
}

function isEncoded(value: unknown): boolean {
  const kinds = [FormData, URLSearchParams, Blob, ArrayBuffer, ReadableStream]
  return ArrayBuffer.isView(value) || kinds.some((kind) => value instanceof kind)
}

/** JSON would write a file as `{}`, at any depth. */
function hasFile(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || isEncoded(value)) return false
  return Object.values(value).some(holdsFile)
}

function holdsFile(value: unknown): boolean {
  return value instanceof Blob || (isNested(value) && Object.values(value).some(holdsFile))
}

function formOf(fields: object): FormData {
  const form = new FormData()
  for (const [name, item] of fieldsOf(fields)) {
    form.append(name, item instanceof Blob ? item : toText(item, name))
  }
  return form
}

/** The reply's body, by its Content-Type. */
export async function readData(response: Response, method: string): Promise<unknown> {
  const type = response.headers.get('content-type') ?? ''
  const isJson = JSON_TYPE.test(type)
  if (!response.ok) return readFailure(response, isJson)
  if (method === 'HEAD' || response.status === 204) return undefined
  if (STREAMED_TYPE.test(type)) return response.body
  if (TEXT_TYPE.test(type)) return response.text()
  if (isJson) {
    const text = await response.text()
    return text === '' ? undefined : (JSON.parse(text) as unknown)
  }
  const bytes = new Uint8Array(await response.arrayBuffer())
  return bytes.length === 0 && type === '' ? undefined : bytes
}

/** A proxy's page of HTML becomes a problem document, so that callers have one form to read. */
async function readFailure(response: Response, isJson: boolean): Promise<unknown> {
  const text = await response.text()
  try {
    if (isJson) return JSON.parse(text) as unknown
  } catch {
    // The status says more than a syntax error would.
  }
  const { status, statusText } = response
  return {
    type: 'about:blank',
    title: statusText || `${status}`,
    status,
    detail: text || undefined,
  }
}
