// A misspelt rule would let every value pass.
import { type Aliases, checkOptions, type Names } from '../options/check.js'
import {
  type ArrayRules,
  type NumberRules,
  readArray,
  readFloat,
  readInt,
  readString,
  type StringRules,
} from './finder-readers.js'

const FALLBACK = { default: true } as const
const ARRAY_RULES: Names<ArrayRules> = { ...FALLBACK, minLength: true, maxLength: true }
const STRING_RULES: Names<StringRules> = {
  ...ARRAY_RULES,
  minBytes: true,
  maxBytes: true,
  pattern: true,
}
const NUMBER_RULES: Names<NumberRules> = { ...FALLBACK, positive: true, min: true, max: true }

const FALLBACK_ALIASES: Aliases = { defaultValue: 'default', fallback: 'default' }
const ARRAY_ALIASES: Aliases = {
  ...FALLBACK_ALIASES,
  min: 'minLength',
  max: 'maxLength',
  minItems: 'minLength',
  maxItems: 'maxLength',
}
const STRING_ALIASES: Aliases = { ...ARRAY_ALIASES, regex: 'pattern', matches: 'pattern' }
const NUMBER_ALIASES: Aliases = {
  ...FALLBACK_ALIASES,
  minimum: 'min',
  maximum: 'max',
  gte: 'min',
  lte: 'max',
}

/** The names of each reader's rules. */
const RULES = new Map<unknown, readonly [Readonly<Record<string, true>>, Aliases]>([
  [readString, [STRING_RULES, STRING_ALIASES]],
  [readArray, [ARRAY_RULES, ARRAY_ALIASES]],
  [readInt, [NUMBER_RULES, NUMBER_ALIASES]],
  [readFloat, [NUMBER_RULES, NUMBER_ALIASES]],
])
const PICK = { required: true, optional: true } as const

export function checkRules(reader: unknown, rules: unknown): void {
  const [names, aliases] = RULES.get(reader) ?? [FALLBACK, FALLBACK_ALIASES]
  checkOptions('this finder method', rules, names, aliases)
}

export function checkPick(names: unknown): void {
  checkOptions('pick()', names, PICK)
}
