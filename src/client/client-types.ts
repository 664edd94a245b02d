import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { PathParams } from '../app/declare/path-params.js'
import type { Contract, Route } from '../app/declare/route-types.js'
import type { ReplyTo } from './reply-types.js'

/** Headers by name. */
export type HeaderValues = Headers | Readonly<Record<string, string | undefined>>

/** How requests are sent. */
export interface Transport {
  /** In place of the global one, such as `app.fetch`. */
  readonly fetch?: ((request: Request) => Response | Promise<Response>) | undefined
  /** Whether a browser sends cookies, as in `fetch`. */
  readonly credentials?: 'omit' | 'same-origin' | 'include' | undefined
}

/** What every call takes. */
export interface CallOptions extends Transport {
  readonly headers?: HeaderValues | undefined
  readonly signal?: AbortSignal | undefined
}

type Text = string | number | boolean | bigint | Date

/** A schema that coerces takes anything, which would check nothing; text or its result is meant. */
type FieldsOf<Input, Output> = {
  readonly [Key in keyof Input]: unknown extends Input[Key]
    ? Output[Key & keyof Output] | string
    : Input[Key]
}

type TextInput<Schema, Otherwise> = Schema extends StandardSchemaV1
  ? FieldsOf<StandardSchemaV1.InferInput<Schema>, StandardSchemaV1.InferOutput<Schema>>
  : Otherwise

type ParamsOf<Names, Checked> = {
  readonly [Name in keyof Names]: Name extends keyof Checked ? Checked[Name] : string | number
}

/** An option that may be left out if nothing in it is required. */
type Option<Name extends string, Value> =
  Record<never, never> extends Value
    ? { readonly [Key in Name]?: Value | undefined }
    : { readonly [Key in Name]: Value }

type ParamsOption<Names, Schema> = keyof Names extends never
  ? unknown
  : Option<'params', ParamsOf<Names, TextInput<Schema, unknown>>>

type AnyQuery =
  URLSearchParams | Readonly<Record<string, Text | readonly Text[] | null | undefined>>

type BodyOption<Method, Schema> = Method extends 'GET' | 'HEAD'
  ? unknown
  : Schema extends StandardSchemaV1<infer Input, unknown>
    ? undefined extends Input
      ? { readonly body?: Input | FormData | URLSearchParams }
      : { readonly body: Input | FormData | URLSearchParams }
    : { readonly body?: unknown }

type InputOf<Method, Own> = Own extends Contract
  ? CallOptions &
      ParamsOption<PathParams<Own['path']>, Own['params']> &
      Option<'query', TextInput<Own['query'], AnyQuery>> &
      BodyOption<Method, Own['body']>
  : never

type OptionalIfEmpty<Input> =
  Record<never, never> extends Input ? [options?: Input] : [options: Input]

/**
 * Until a call's path is inferred, `Found` is any route. The `infer` hides it meanwhile, or each
 * call would read its options against those of all routes.
 */
type Arguments<Method, Found> = [Found] extends [infer Own]
  ? OptionalIfEmpty<InputOf<Method, Own>>
  : never

type ContractsOf<Api> =
  Api extends Route<infer Own>
    ? Own
    : Api extends readonly (infer Item)[]
      ? ContractsOf<Item>
      : Api extends object
        ? ContractsOf<Api[keyof Api]>
        : never

/** A route whose path is only known to be a string would let every path pass. */
type WithMethod<Own, Method> = Own extends Contract
  ? Own['method'] extends Method | '*'
    ? string extends Own['path']
      ? never
      : Own
    : never
  : never

/**
 * Contracts by path. At each call TypeScript walks this type's arguments again, so they must not be
 * the union of the routes: that would make the time to check a program quadratic.
 */
type Table<Api, Method> = { [Own in WithMethod<ContractsOf<Api>, Method> as Own['path']]: Own }

/** `Paths` is a parameter so that it is worked out once, and not for each call. */
interface Caller<Method, Routes, Paths extends keyof Routes = keyof Routes> {
  <Path extends Paths>(
    path: Path,
    ...options: Arguments<Method, Routes[Path]>
  ): Promise<ReplyTo<Method, Routes[Path]>>
}

/** A function for each method, which takes the paths that `Api` has for it. */
export interface Client<Api> {
  readonly get: Caller<'GET', Table<Api, 'GET'>>
  readonly post: Caller<'POST', Table<Api, 'POST'>>
  readonly put: Caller<'PUT', Table<Api, 'PUT'>>
  readonly patch: Caller<'PATCH', Table<Api, 'PATCH'>>
  readonly delete: Caller<'DELETE', Table<Api, 'DELETE'>>
  readonly options: Caller<'OPTIONS', Table<Api, 'OPTIONS'>>
  /** Takes the paths of GET routes too. */
  readonly head: Caller<'HEAD', Table<Api, 'GET' | 'HEAD'>>
}
