import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'
import { findBreaks } from '../../out/scripts/release/signatures.js'
import { runTests } from '../../out/scripts/release/tests.js'
import { scratchFolder } from '../support/typescript.js'

const folder = scratchFolder(t)

function write(path, text) {
  mkdirSync(dirname(join(folder, path)), { recursive: true })
  writeFileSync(join(folder, path), text)
}

/** A declaration, what becomes of it, and what that breaks. */
const CHANGES = [
  ['export function gone(): void', '', 'pkg gone'],
  ['export class Made {}', 'export interface Made {}', 'pkg Made'],
  ['export function wider(a: string): void', 'export function wider(a: unknown, b?: 1): void'],
  [
    'export function narrower(a: unknown): void',
    'export function narrower(a: 1): void',
    'narrower',
  ],
  ['export function longer(a: 1): void', 'export function longer(a: 1, b: 1): void', 'longer'],
  ['export function vaguer(): string', 'export function vaguer(): unknown', 'vaguer'],
  ['export const level: 1', 'export const level: 1 | 2', 'level'],
  [
    'export class Grown<T> { #private; put(value: T): this }',
    'export class Grown<T> { #private; put(value: T, at?: number): this; take(): T }',
  ],
  [
    'export class Shrunk { #private; constructor(); a(): void; b(x: unknown): void; c: 1 }',
    'export class Shrunk { #private; constructor(x: 1); b(x: string): void; readonly c: 1 }',
    ...['Shrunk.constructor', 'Shrunk.a', 'Shrunk.b', 'Shrunk.c'],
  ],
  ['export class Failure extends Error {}', 'export class Failure {}', 'Failure'],
  [
    'export interface Loose { a?: 1 }; export function loose(options: Loose): void',
    'export interface Loose { a?: 1 | 2; b?: 1 }; export function loose(options: Loose): void',
  ],
  [
    'export interface Strict { a?: 1; b?: 1 }; export function strict(options: Strict): void',
    'export interface Strict { a: 1 }; export function strict(options: Strict): void',
    ...['Strict', 'Strict.b'],
  ],
  [
    'export interface Richer { a: 1 }; export function richer(): Richer',
    'export interface Richer { a: 1; b: 1 }; export function richer(): Richer',
  ],
  [
    'export interface Poorer { a: 1 }; export function poorer(): Poorer',
    'export interface Poorer { a?: 1 }; export function poorer(): Poorer',
    'Poorer',
  ],
  [
    'type Before = 1 | 2; export function renamed(a: Before): void',
    'type After = 1 | 2; export function renamed(a: After): void',
  ],
  [
    'type Inner = 1 | 2; export function outer(a: Inner): void',
    'type Inner = 1; export function outer(a: Inner): void',
    'outer',
  ],
  [
    "import type { Server } from 'node:http'; export function serve(): Server",
    "import type { Server } from 'node:net'; export function serve(): Server",
    'serve',
  ],
]

t.test('a lost name or signature is a break, and a compatible change is none', async (t) => {
  for (const [side, name] of ['old', 'new'].entries()) {
    const exports = { '.': { types: './dist/index.d.ts' } }
    write(`${name}/package.json`, JSON.stringify({ name: 'pkg', type: 'module', exports }))
    const text = CHANGES.map((change) => change[side])
      .join('\n')
      .replace(/export (?=function|class|const)/g, 'export declare ')
    write(`${name}/dist/index.d.ts`, `${text}\nexport {}`)
  }
  const breaks = findBreaks(join(folder, 'old'), join(folder, 'new'), join(folder, 'claims.ts'))
  t.strictSame(
    [...new Set(breaks.map(({ subject }) => subject))].sort(),
    CHANGES.flatMap((change) => change.slice(2)).sort(),
  )
})

t.test('an old test that fails or dies is a break, unless it is excused', async (t) => {
  write(
    'a.test.js',
    `import t from 'tap'
    t.test('holds', async (t) => t.pass())
    t.test('is wrong (lane, js)', async (t) => t.fail())
    t.test('is wrong too', async (t) => t.fail())`,
  )
  write('b.test.js', "throw new Error('no such export')")
  write('c.test.js', "throw new Error('an inner file has moved')")
  const excuses = [
    { file: 'a.test.js', test: 'is wrong' },
    { file: 'a.test.js', test: 'was never there' },
    { file: 'c.test.js' },
  ]
  const { passed, problems } = await runTests(
    folder,
    ['a.test.js', 'b.test.js', 'c.test.js'],
    excuses,
  )
  t.equal(passed, 1)
  t.strictSame(problems.map((problem) => problem.split('\n')[0]).sort(), [
    'a.test.js has no test "was never there" to excuse',
    'a.test.js: is wrong too',
    'b.test.js did not run to its end:',
  ])
})
