// Libraries that load on first use. This file is CommonJS because only a plain `require` is
// synchronous, lazy and visible to bundlers all at once.
/* eslint-disable @typescript-eslint/no-require-imports */

function once<Library>(load: () => unknown): () => Library {
  let library: unknown
  return () => (library ??= load()) as Library
}

export const busboy = once<typeof import('@fastify/busboy')>(() => require('@fastify/busboy'))
export const contentDisposition = once<typeof import('content-disposition')>(() =>
  require('content-disposition'),
)
export const contentType = once<typeof import('content-type')>(() => require('content-type'))
export const cookie = once<typeof import('cookie')>(() => require('cookie'))
export const negotiator = once<typeof import('negotiator')>(() => require('negotiator'))
export const proxyAddr = once<typeof import('proxy-addr')>(() => require('proxy-addr'))
export const send = once<typeof import('@fastify/send')>(() => require('@fastify/send'))
export const ws = once<typeof import('ws')>(() => require('ws'))
export const xmlBuilder = once<{
  default: new (options: object) => { build(nodes: unknown): string }
}>(() => require('fast-xml-builder'))
export const xmlParser = once<typeof import('fast-xml-parser')>(() => require('fast-xml-parser'))
