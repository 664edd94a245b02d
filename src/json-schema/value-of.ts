/* eslint-disable @typescript-eslint/ban-ts-comment -- Only this form reaches the declarations. */
/** @ts-ignore A program without the package `typebox` must compile too. */
import type { Static } from 'typebox'

/** An import that was not found gives `any`. Outside a tuple, that would be the result too. */
type Known<Value> = [unknown] extends [Value] ? unknown : Value

/** `@sinclair/typebox` keeps the type in `static`. `typebox` computes it, also for plain schemas. */
export type ValueOf<Source extends object> = Source extends { static: unknown; params: unknown[] }
  ? (Source & { params: [] })['static']
  : Known<Static<Source>>
