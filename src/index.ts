export { App, type ListenOptions } from './app/app.js'
export type { Conventional } from './app/declare/conventions.js'
export type { ErrorFormatter } from './app/declare/declarations.js'
export { Group, type Module, type ResourceModule } from './app/declare/group.js'
export type {
  ErrorHook,
  Handler,
  Middleware,
  Next,
  Rewriter,
  Task,
} from './app/declare/handler-types.js'
export type {
  AppOptions,
  GroupOptions,
  RouteOptions,
  SocketOptions,
} from './app/declare/option-types.js'
export type { PathParams } from './app/declare/path-params.js'
export type { MethodOptions, Resource } from './app/declare/resource.js'
export type { Route, RouteContext } from './app/declare/route-types.js'
export type { CloseOptions } from './app/serve/shutdown.js'
export type { RequestEvent } from './app/steps/diagnostics.js'
export type { BodyReader, Envelope, Renderer, RouteInfo } from './context/callbacks.js'
export type { RequestBody } from './context/request/body/body.js'
export type { FormPart } from './context/request/body/multipart.js'
export type { Form } from './context/request/body/parse.js'
export { Context } from './context/context.js'
export { dataEnvelope, messageEnvelope } from './context/envelope.js'
export type { FileOptions } from './context/reply/file.js'
export type { Reply } from './context/type-marks.js'
export type { PendingResponse } from './context/reply/pending-response.js'
export type { EventWriter, ServerEvent } from './context/reply/sse.js'
export type { StreamWriter } from './context/reply/stream.js'
export { type Provider, Token } from './context/lifetime/services.js'
export type { CookieOptions } from './http/cookies.js'
export { escapeHtml } from './http/escape.js'
export { Finder } from './http/finder.js'
export { HttpError, type HttpErrorOptions, type InputProblem } from './http/http-error.js'
export type { Limits } from './http/limits.js'
export { createLogger, type Logger, type LogLevel } from './http/logger.js'
export { engineInfo } from './router/choose-engine.js'
export type { Params } from './router/params.js'
export { RouteError } from './router/route-error.js'
export type { LaneStats } from './server/servers.js'
export type { InjectedReply, InjectOptions } from './server/inject.js'
export type { FetchOptions } from './server/fetch.js'
