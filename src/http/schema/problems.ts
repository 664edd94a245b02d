import type { StandardSchemaV1 } from '@standard-schema/spec'
import { wellFormed } from '../escape.js'
import { type InputProblem, inputProblem, type InputSource } from '../http-error.js'

const MAX_PROBLEMS = 1000
const MAX_KEY_LENGTH = 100
const MAX_MESSAGE_LENGTH = 1000
/** Of all keys and messages together, as the library gave them. */
const MAX_CHARACTERS = 128 * 1024

/** The first of a library's issues. Keys and messages can hold what a client sent, so they are cut. */
export function problemsOf(
  source: InputSource,
  issues: readonly StandardSchemaV1.Issue[] = [],
): InputProblem[] {
  const problems: InputProblem[] = []
  let characters = 0
  for (const { path = [], message } of issues) {
    const keys = Array.from(path, (step) => {
      const key = typeof step === 'object' ? step.key : step
      characters += String(key).length + 1
      return typeof key === 'number' ? key : cut(String(key), MAX_KEY_LENGTH)
    })
    characters += `${message}`.length
    problems.push(inputProblem(source, keys, 'Invalid', cut(`${message}`, MAX_MESSAGE_LENGTH)))
    if (problems.length === MAX_PROBLEMS || characters > MAX_CHARACTERS) break
  }
  return problems
}

function cut(text: string, length: number): string {
  return text.length > length ? `${wellFormed(text.slice(0, length))}…` : text
}
