/* eslint-disable @typescript-eslint/ban-ts-comment -- Only this form reaches the declarations. */
/** @ts-ignore A program without the package `typebox` must compile too. */
import type { Static } from 'typebox'

/** What an import that was not found gives is not to be trusted. */
type Known<Value> = 0 extends 1 & Value ? unknown : Value

/** `@sinclair/typebox` keeps the type in `static`. `typebox` computes it, also for plain schemas. */
export type ValueOf<Source extends object> = Source extends { static: unknown; params: unknown[] }
  ? (Source & { params: [] })['static']
  : Known<Static<Source>>
