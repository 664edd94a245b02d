import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { ErrorObject, Options, ValidateFunction } from 'ajv'
import type { Bundle } from './bundle.js'
import { compile } from './compile.js'
import { isSchema, mapDeep } from './keywords.js'
import { copyOf, holdsAtMost, misreadNumber, pathOf } from './values.js'

const MAX_ISSUES = 100
/** Ajv cannot stop after some errors, only after the first. Larger input gets just that one. */
const MAX_VALUES_SEARCHED = 1000

/** Checks values against one schema. */
export class Validator {
  private readonly plain: ValidateFunction
  /** The other modes, which many schemas never need. */
  private readonly compiled: ValidateFunction[] = []
  private readonly changesValues: boolean
  /** Property names with capitals, which no header has by the time that it gets here. */
  private readonly capitalized = new Set<string>()

  constructor(
    private readonly bundle: Bundle,
    private readonly options: Options | undefined,
  ) {
    this.plain = compile(bundle.schema, { coerces: false, findsAll: false }, options)
    let hasDefaults = false
    mapDeep(bundle.schema, (schema) => {
      hasDefaults ||= 'default' in schema
      const { properties, required } = schema as { properties?: object; required?: string[] }
      for (const name of [...Object.keys(properties ?? {}), ...(required ?? [])]) {
        if (name !== name.toLowerCase()) this.capitalized.add(name)
      }
      return schema
    })
    this.changesValues = hasDefaults || options !== undefined
  }

  /** `textSource` names the part of the request, if that holds only strings. */
  validate(given: unknown, textSource: unknown): StandardSchemaV1.Result<unknown> {
    const coerces = textSource !== undefined && isSchema(given)
    const input = coerces && textSource === 'headers' ? this.spellHeaders(given) : given
    const value = coerces || this.changesValues ? copyOf(input) : input
    const check = coerces ? this.inMode(true, false) : this.plain
    if (check(value)) {
      const issue = coerces ? misreadNumber(input, value) : undefined
      return issue ? { issues: [issue] } : { value }
    }
    const first = takeIssues(check, value)
    // Through a union that refers to itself, the search for all errors takes exponential time.
    if (this.bundle.isRecursive || !holdsAtMost(input, MAX_VALUES_SEARCHED))
      return { issues: first }
    const search = this.inMode(coerces, true)
    const again = copyOf(input)
    return { issues: search(again) ? first : takeIssues(search, again) }
  }

  private inMode(coerces: boolean, findsAll: boolean): ValidateFunction {
    return (this.compiled[2 * Number(coerces) + Number(findsAll)] ??= compile(
      this.bundle.schema,
      { coerces, findsAll },
      this.options,
    ))
  }

  private spellHeaders(headers: Record<string, unknown>): object {
    if (this.capitalized.size === 0) return headers
    const spelt = { ...headers }
    for (const name of this.capitalized) {
      const lower = name.toLowerCase()
      if (!Object.hasOwn(headers, lower)) continue
      spelt[name] = headers[lower]
      delete spelt[lower]
    }
    return spelt
  }
}

function takeIssues(check: ValidateFunction, value: unknown): StandardSchemaV1.Issue[] {
  const errors = check.errors!.slice(0, MAX_ISSUES)
  check.errors = null
  return errors.map((error) => issueOf(error, value))
}

/** Ajv blames the object for a missing or extra property, and other libraries the property. */
function issueOf(error: ErrorObject, value: unknown): StandardSchemaV1.Issue {
  const path = pathOf(error.instancePath, value)
  const params = error.params as Record<string, string | undefined>
  const extra = params.additionalProperty ?? params.unevaluatedProperty
  if (extra !== undefined) return { path: [...path, extra], message: 'is not allowed' }
  const missing = params.missingProperty
  if (missing !== undefined) return { path: [...path, missing], message: 'is required' }
  return { path, message: error.message ?? `fails ${error.keyword}` }
}
