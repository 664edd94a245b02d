import type { StandardSchemaV1 } from '@standard-schema/spec'
import { setResult } from '../../context/reply/result.js'
import { parserOf } from '../../context/request/body/body.js'
import type { RouteSchemas } from '../../context/route-info.js'
import { HttpError, type InputSource } from '../../http/http-error.js'
import { maxValues } from '../../http/limits.js'
import { andThen, isThenable } from '../../http/promises.js'
import { Expected } from '../../http/schema/expected.js'
import { fieldsWithLists, isFields } from '../../http/schema/lists.js'
import { nestKeys } from '../../http/schema/nested-keys.js'
import { problemsOf } from '../../http/schema/problems.js'
import { type Outcome, type Validate, validatorOf } from '../../http/schema/run-once.js'
import { assertWorkload, blameOverflow } from '../../http/schema/workload.js'
import type { Action, RequestState } from './request-state.js'

type Check = (state: RequestState) => Outcome | Promise<Outcome>

const SOURCES = ['params', 'query', 'headers', 'body'] as const
/** A body of up to so many bytes cannot give a schema too much work. */
const SMALL_BODY = 4096
/** Fewer bytes hold too few problems to overflow the stack. */
const HUGE_BODY = 64 * 1024

/** Runs `action` with `ctx.input` filled in, or throws one 400 with every problem. */
export function validateInput(schemas: RouteSchemas, action: Action): Action {
  const sources = SOURCES.filter((source) => schemas[source] !== undefined)
  if (sources.length === 0) return action
  const checks = sources.map((source) => checkOf(source, schemas[source]!))

  const conclude = (state: RequestState, outcomes: readonly Outcome[]): unknown => {
    const input: Record<string, unknown> = {}
    for (let index = 0; index < sources.length; index++) {
      const outcome = outcomes[index]!
      if (outcome.issues) throw invalidInput(sources, outcomes)
      input[sources[index]!] = outcome.value
    }
    state.request.setInput(input)
    return state.lifetime.isAnswered ? undefined : action(state)
  }
  const checkFrom = (state: RequestState, outcomes: Outcome[]): unknown => {
    while (outcomes.length < checks.length) {
      const outcome = checks[outcomes.length]!(state)
      if (isThenable(outcome)) return outcome.then((late) => checkFrom(state, [...outcomes, late]))
      outcomes.push(outcome)
    }
    return conclude(state, outcomes)
  }
  return (state) => checkFrom(state, [])
}

function checkOf(source: InputSource, schema: StandardSchemaV1): Check {
  if (source === 'body') return bodyCheck(schema)
  const validate = textValidator(source, schema)
  if (source !== 'query') return ({ ctx }) => validate({ ...ctx[source] })
  let expected: Expected | undefined
  return ({ ctx, request }) => {
    expected ??= Expected.of(schema)
    const nested = nestKeys(ctx.query, expected, 'query', request.settings.limits)
    return validate(fieldsWithLists(nested, expected))
  }
}

/** `fromJsonSchema` turns text into numbers and the like, if it is told that its input is text. */
function textValidator(source: InputSource, schema: StandardSchemaV1): Validate {
  const isOurs = schema['~standard'].vendor === 'larix'
  return validatorOf(schema, isOurs ? { libraryOptions: { text: source } } : undefined)
}

function bodyCheck(schema: StandardSchemaV1): Check {
  const validateData = validatorOf(schema)
  const validateText = textValidator('body', schema)
  let known: Expected | undefined
  const expected = (): Expected => (known ??= Expected.of(schema))

  // Browsers can give a part a type only by making it a file.
  const readsAsJson = (name: string, isFile: boolean): boolean => {
    const field = expected().field(name)
    if (field.takesText) return false
    return !isFile || !(field.takesFile || (field.takesList && field.item(0).takesFile))
  }

  return ({ ctx, request, lifetime }) => {
    const parser = parserOf(request, lifetime)
    return andThen(parser.parse(ctx, readsAsJson), (parsed) => {
      const { limits } = request.settings
      const isText = parser.hasRepeatedKeys
      let body = parsed
      if (isText && isFields(parsed)) {
        const nested = parser.isForm ? nestKeys(parsed, expected(), 'body', limits) : parsed
        body = fieldsWithLists(nested, expected())
      }
      const validate = isText ? validateText : validateData
      if (parser.size <= SMALL_BODY) return validate(body)
      // The parts of a form were each counted alone.
      assertWorkload(body, expected(), limits, parser.isForm ? maxValues(limits) : Infinity)
      const outcome = validate(body)
      return isThenable(outcome) && parser.size > HUGE_BODY ? outcome.catch(blameOverflow) : outcome
    })
  }
}

function invalidInput(sources: readonly InputSource[], outcomes: readonly Outcome[]): HttpError {
  const errors = sources.flatMap((source, index) => problemsOf(source, outcomes[index]!.issues))
  const count = outcomes.reduce((sum, { issues }) => sum + (issues?.length ?? 0), 0)
  const listed = count > errors.length ? `; ${errors.length} are listed` : ''
  return new HttpError(400, `The input has ${count} problem${count === 1 ? '' : 's'}${listed}`, {
    errors,
  })
}

/** Sends what the schema of the reply's status makes of the handler's data. */
export function enforceResponses(
  responses: NonNullable<RouteSchemas['responses']>,
  action: Action,
): Action {
  const validators = new Map(
    Object.entries(responses).map(([status, schema]) => [
      Number(status),
      schema && validatorOf(schema),
    ]),
  )
  return async (state) => {
    const { reply, lifetime } = state
    reply.holdData(true)
    try {
      setResult(reply, await action(state))
    } finally {
      reply.holdData(false)
    }
    if (!reply.hasHeldData || lifetime.isSent) return

    const { status, value } = reply
    const validate = validators.get(status)
    if (!validate && status < 400)
      throw new TypeError(`The route's responses have no schema for ${status}`)
    const outcome = validate ? await validate(value) : { value }
    if (outcome.issues) {
      const problems = problemsOf('body', outcome.issues).map(
        ({ path, message }) => `${path.join('.')}: ${message}`,
      )
      throw new TypeError(`The reply does not fit its schema for ${status}: ${problems.join('; ')}`)
    }
    if (reply.hasHeldData && !lifetime.isSent) reply.releaseData(outcome.value)
  }
}
