import { HttpError, inputProblem, unreadable } from '../http-error.js'
import { tooManyValues } from '../json.js'
import type { Limits } from '../limits.js'
import type { Expected } from './expected.js'
import { isFields } from './lists.js'

/** A library keeps some 600 bytes for each problem, and finds them all before it answers. */
const MAX_MISSING_FIELDS = 50_000
/** ArkType spells out the path of each problem, so a long key costs once for each value below it. */
const MAX_PATH_CHARACTERS = 2 ** 27
const USUAL_PATH = 256

/** Refuses a body whose problems would cost a schema library far more than its bytes did. */
export function assertWorkload(
  body: unknown,
  expected: Expected,
  limits: Limits,
  valuesLeft: number,
): void {
  let missing = 0
  let pathCharacters = 0
  const visit = (value: unknown, place: Expected, pathLength: number): void => {
    if (--valuesLeft < 0) throw tooManyValues(limits)
    if (pathLength > USUAL_PATH && (pathCharacters += pathLength) > MAX_PATH_CHARACTERS) {
      throw unreadable('body', 'KeyTooLong', 'The body has too many values below a very long key')
    }
    if (typeof value !== 'object') return
    if (Array.isArray(value)) {
      for (let index = 0; index < value.length; index++)
        visit(value[index], place.item(index), pathLength)
    } else if (isFields(value)) {
      if ((missing += place.missingFrom(value)) > MAX_MISSING_FIELDS) {
        const message = `The body lacks more than ${MAX_MISSING_FIELDS} required fields`
        throw unreadable('body', 'Invalid', message)
      }
      for (const key in value) visit(value[key], place.field(key), pathLength + key.length)
    }
  }
  visit(body, expected, 0)
}

/** Zod spreads a list's problems into one call, which overflows the stack at about 100,000. */
export function blameOverflow(error: unknown): never {
  if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error
  const message = 'The body has too many problems to list'
  const errors = [inputProblem('body', [], 'Invalid', message)]
  throw new HttpError(400, message, { errors, cause: error })
}
