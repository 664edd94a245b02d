import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Contract } from '../app/declare/route-types.js'
import type { Reply } from '../context/type-marks.js'
import type { InputProblem } from '../http/http-error.js'

/** The body of an error that the route does not describe, in the form of RFC 9457. */
export interface Problem {
  readonly type: string
  readonly title: string
  readonly status: number
  readonly detail?: string
  readonly code?: string
  readonly details?: unknown
  readonly errors?: readonly InputProblem[]
}

type Unwritten = undefined | void | symbol | ((...args: never[]) => unknown)

/** What a value is after a trip through JSON. */
type Json<Value> = unknown extends Value
  ? Value
  : Value extends string | number | boolean | null
    ? Value
    : Value extends { toJSON(): infer Written }
      ? Written
      : Value extends Unwritten
        ? undefined
        : Value extends ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | bigint
          ? unknown
          : Value extends readonly unknown[]
            ? JsonList<Value>
            : JsonObject<Value>

type JsonItem<Item> = Item extends Unwritten ? null : Json<Item>

/** An array is spelt out because only that is lazy, which a recursive type needs. */
type JsonList<List extends readonly unknown[]> = List[number][] extends List
  ? JsonItem<List[number]>[]
  : { -readonly [Index in keyof List]: JsonItem<List[Index]> }

/** An object after a trip through JSON: a Date is a string, and methods are gone. */
export type JsonObject<Value> = {
  -readonly [Key in keyof Value as WrittenKey<Key, Value[Key]>]: Json<Value[Key]>
}

type WrittenKey<Key, Value> = Key extends symbol
  ? never
  : unknown extends Value
    ? Key
    : [Value] extends [Exclude<Unwritten, undefined | void>]
      ? never
      : Key

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9
type NumberOf<Text> = Text extends `${infer Status extends number}` ? Status : never
type Success = 200 | 201 | 202 | 203 | 204 | 205 | 206 | 207 | 208 | 226
type Failure = NumberOf<`${3 | 4 | 5}${Digit}${Digit}`>

/** No interface, which a program's declarations would have to import. */
type Outcome<Ok, Status, Data> = {
  readonly ok: Ok
  readonly status: Status
  readonly data: Data
  readonly headers: Headers
}

/** An error that is not JSON reaches the caller as a problem. */
type OutcomeOf<Status, Data> = number extends Status
  ? Outcome<true, Success, Data> | Outcome<false, Failure, Data>
  : Status extends Failure
    ? Outcome<false, Status, Data extends string | undefined ? Problem : Data>
    : Outcome<true, Status, Data>

type Declared<Responses> = {
  [Status in keyof Responses & number]: OutcomeOf<
    Status,
    Responses[Status] extends StandardSchemaV1<unknown, infer Output> ? DataOf<Output> : undefined
  >
}[keyof Responses & number]

type DataOf<Value> = Value extends Uint8Array
  ? Uint8Array
  : Value extends Response | Blob | AsyncIterable<unknown>
    ? unknown
    : Json<Value>

/** A returned error counts as thrown. Data with a name and a message is none. */
type IsError<Result> = Result extends Error ? ('stack' extends keyof Result ? true : false) : false

/** Without a status of its own, a reply may have any that `ctx.status()` set for a success. */
type Returned<Result> = unknown extends Result
  ? Outcome<true, Success, unknown>
  : Result extends Reply<infer Value, infer Status>
    ? [Status] extends [never]
      ? Outcome<true, Success, [Value] extends [never] ? unknown : Json<Value>>
      : OutcomeOf<Status, Json<Value>>
    : IsError<Result> extends true
      ? never
      : Outcome<true, Success, DataOf<Result>>

type StatusOf<Known> = Known extends { status: infer Status }
  ? [Failure] extends [Status]
    ? never
    : Status
  : never

type WithFailures<Known> = Known | Outcome<false, Exclude<Failure, StatusOf<Known>>, Problem>

/** What a call of one route resolves to. `ok` and `status` tell the members apart. */
export type ReplyTo<Method, Own> = Method extends 'HEAD'
  ? WithFailures<Outcome<true, Success, undefined>>
  : WithFailures<
      Own extends Contract
        ? Own['responses'] extends undefined
          ? Returned<Own['result']>
          : Declared<Own['responses']>
        : never
    >
