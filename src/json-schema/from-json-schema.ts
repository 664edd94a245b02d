import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec'
import { type Aliases, checkOptions, type Names } from '../options/check.js'
import { bundle } from './bundle.js'
import { isSchema, mapDeep, type Schema, withoutDefaulted } from './keywords.js'
import type { ValueOf } from './value-of.js'
import { Validator } from './validator.js'

/** Options of `fromJsonSchema`. */
export interface JsonSchemaOptions {
  /** The schemas that `$ref` may name by their `$id`. Nothing is ever fetched. */
  readonly references?: readonly object[]
  /** Options of Ajv, such as `formats`, `keywords` and `removeAdditional`. */
  readonly ajv?: object
}

type Converted<Value> = StandardSchemaV1<Value> & StandardJSONSchemaV1<Value>

const OPTIONS: Names<JsonSchemaOptions> = { references: true, ajv: true }
const ALIASES: Aliases = {
  schemas: 'references',
  formats: 'pass it as { ajv: { formats } }',
  keywords: 'pass it as { ajv: { keywords } }',
  removeAdditional: 'pass it as { ajv: { removeAdditional } }',
}

/**
 * Makes a Standard Schema of a JSON Schema or a TypeBox type. It fills in defaults, and coerces
 * params, queries, headers and forms, but not JSON. Needs the packages `ajv` and `ajv-formats`.
 */
export function fromJsonSchema<const Source extends object>(
  schema: Source,
  options?: JsonSchemaOptions,
): Converted<ValueOf<Source>>
/** The same, for a schema whose type is given, as in `fromJsonSchema<User>(schema)`. */
export function fromJsonSchema<Value>(schema: object, options?: JsonSchemaOptions): Converted<Value>
export function fromJsonSchema(schema: object, options?: JsonSchemaOptions): Converted<unknown> {
  checkOptions('fromJsonSchema()', options, OPTIONS, ALIASES)
  const { references = [], ajv } = options ?? {}
  if (!isSchema(schema) || '~standard' in schema) {
    throw new TypeError('fromJsonSchema() takes a JSON Schema object; others need no wrapping')
  }
  if (!Array.isArray(references) || !references.every(hasId)) {
    throw new TypeError('The references of fromJsonSchema() must be a list of schemas with an $id')
  }
  const bundled = bundle(schema, references as Schema[])
  const validator = new Validator(bundled, ajv)

  const describe = (target: string, change: (part: Schema) => Schema): Schema => {
    if (target !== 'draft-2020-12') throw new TypeError(`Cannot write this schema as ${target}`)
    return mapDeep(bundled.schema, change)
  }
  return {
    '~standard': {
      version: 1,
      vendor: 'larix',
      validate: (value, context) => validator.validate(value, context?.libraryOptions?.text),
      jsonSchema: {
        input: ({ target }) => describe(target, withoutDefaulted),
        output: ({ target }) => describe(target, (part) => part),
      },
    },
  }
}

function hasId(schema: unknown): boolean {
  return isSchema(schema) && typeof schema.$id === 'string'
}
