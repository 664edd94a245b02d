import type { StandardSchemaV1 } from '@standard-schema/spec'
import { setResult } from '../../context/reply/result.js'
import { parserOf } from '../../context/request/body/body.js'
import type { RouteSchemas } from '../../context/route-info.js'
import {
  HttpError,
  type InputProblem,
  inputProblem,
  type InputSource,
} from '../../http/http-error.js'
import { andThen, isThenable } from '../../http/promises.js'
import { listMaker } from './lists.js'
import type { Action, RequestState } from './request-state.js'

const SOURCES = ['params', 'query', 'headers', 'body'] as const
const MAX_PROBLEMS = 1000

type Outcome = StandardSchemaV1.Result<unknown>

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

function checkOf(
  source: InputSource,
  schema: StandardSchemaV1,
): (state: RequestState) => Outcome | Promise<Outcome> {
  const standard = schema['~standard']
  const validate = (value: unknown): Outcome | Promise<Outcome> => standard.validate(value)
  const withLists = listMaker(schema)
  if (source === 'query') return ({ ctx }) => validate(withLists(ctx.query))
  if (source !== 'body') return ({ ctx }) => validate({ ...ctx[source] })

  const validateFields = (value: unknown): Outcome | Promise<Outcome> =>
    validate(
      typeof value === 'object' && value !== null && !Array.isArray(value)
        ? withLists(value)
        : value,
    )
  return (state) => {
    const parser = parserOf(state.request, state.lifetime)
    return andThen(parser.parse(state.ctx), parser.hasRepeatedKeys ? validateFields : validate)
  }
}

function problemsOf(source: InputSource, { issues = [] }: Outcome): InputProblem[] {
  // Array.from, because some libraries subclass Array.
  return Array.from(issues)
    .slice(0, MAX_PROBLEMS)
    .map(({ path = [], message }) => {
      const keys = Array.from(path, (step) => (typeof step === 'object' ? step.key : step))
      const plain = keys.map((key) => (typeof key === 'number' ? key : String(key)))
      return inputProblem(source, plain, 'Invalid', message)
    })
}

function invalidInput(sources: readonly InputSource[], outcomes: readonly Outcome[]): HttpError {
  const errors = sources.flatMap((source, index) => problemsOf(source, outcomes[index]!))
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
    const schema = responses[status]
    if (!schema && status < 400)
      throw new TypeError(`The route's responses have no schema for ${status}`)
    const outcome = schema ? await schema['~standard'].validate(value) : { value }
    if (outcome.issues) {
      const problems = problemsOf('body', outcome).map(
        ({ path, message }) => `${path.join('.')}: ${message}`,
      )
      throw new TypeError(`The reply does not fit its schema for ${status}: ${problems.join('; ')}`)
    }
    if (reply.hasHeldData && !lifetime.isSent) reply.releaseData(outcome.value)
  }
}
