import { type HttpError, statusTitle } from '../http/http-error.js'

/** A JSON Schema. */
export type JsonSchema = Record<string, unknown>

/** Wraps the data and the errors that a route sends. Text, bytes and streams are left alone. */
export interface EnvelopeFor<C> {
  data(value: unknown, ctx: C): unknown
  /** An unexpected error arrives as a plain 500. */
  error(error: HttpError, ctx: C): unknown
  /** For OpenAPI: the schema of what `data` makes of a value with this schema. */
  dataSchema?(schema: JsonSchema): JsonSchema
  /** For OpenAPI: the schema of what `error` makes. */
  readonly errorSchema?: JsonSchema
}

/** `{"data": …, "error": null}`, or `{"data": null, "error": "nameInvalid"}` with the error's code. */
export const dataEnvelope: EnvelopeFor<object> = {
  data: (value) => ({ data: value ?? null, error: null }),
  error: (error) => ({ data: null, error: codeOf(error) }),
  dataSchema: (schema) => envelopeSchema(schema, { type: 'null' }),
  errorSchema: envelopeSchema({ type: 'null' }, { type: 'string' }),
}

/** As `dataEnvelope`, with the error's `message` beside its code. */
export const messageEnvelope: EnvelopeFor<object> = {
  ...dataEnvelope,
  error: (error) => ({ data: null, error: codeOf(error), message: error.message }),
  errorSchema: {
    type: 'object',
    properties: { data: { type: 'null' }, error: { type: 'string' }, message: { type: 'string' } },
    required: ['data', 'error', 'message'],
  },
}

function codeOf(error: HttpError): string {
  return error.code ?? camelCase(statusTitle(error.status))
}

function envelopeSchema(data: JsonSchema, error: JsonSchema): JsonSchema {
  return { type: 'object', properties: { data, error }, required: ['data', 'error'] }
}

function camelCase(title: string): string {
  return title.toLowerCase().replace(/\W+(\w)/g, (_, letter: string) => letter.toUpperCase())
}
