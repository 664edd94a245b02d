// Libraries that load on first use. This file is CommonJS because only a plain `require` is
// synchronous, lazy and visible to bundlers all at once.
/* eslint-disable @typescript-eslint/no-require-imports */

/** More than the thread pool can take away between the check and the load. */
const SPARE_DESCRIPTORS = 8

/**
 * Throws while descriptors have run out. Node's loaders remember a file that they could not open
 * as missing, for good, so they must not be let near a library then.
 */
export function assertDescriptors(): void {
  const fs = process.getBuiltinModule('node:fs')
  const { devNull } = process.getBuiltinModule('node:os')
  const held: number[] = []
  try {
    while (held.length < SPARE_DESCRIPTORS) held.push(fs.openSync(devNull, 'r'))
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException
    if (code !== 'EMFILE' && code !== 'ENFILE') return
    const message = 'A library cannot be loaded while too many files and sockets are open'
    throw Object.assign(new Error(message, { cause }), { code })
  } finally {
    for (const descriptor of held) fs.closeSync(descriptor)
  }
}

function once<Library>(load: () => unknown): () => Library {
  let library: unknown
  return () => {
    if (library === undefined) {
      assertDescriptors()
      library = load()
    }
    return library as Library
  }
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
