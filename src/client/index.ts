export { type ClientOptions, createClient } from './create-client.js'
export type { Client } from './client-types.js'
export type { JsonObject, Problem } from './reply-types.js'
