import assert from 'node:assert/strict'
import fc from 'fast-check'
import { App, type AppOptions, createLogger, type InjectedReply, type InjectOptions } from 'larix'

/** Sets a parser up, and gives what must hold for it. */
export type Target = () => fc.IAsyncProperty<never>[]

export function holds<Input>(
  inputs: fc.Arbitrary<Input>,
  check: (input: Input) => Promise<void> | void,
): fc.IAsyncProperty<never> {
  return fc.asyncProperty(inputs, async (input) =>
    check(input),
  ) as unknown as fc.IAsyncProperty<never>
}

export function quietApp(options: AppOptions = {}): App {
  return new App({ logger: createLogger({ level: 'silent' }), ...options })
}

export function post(
  app: App,
  type: string,
  body: InjectOptions['body'],
  url = '/',
): Promise<InjectedReply> {
  return app.inject({ method: 'POST', url, headers: { 'content-type': type }, body })
}

/** Texts made of the pieces that mean something to a parser. */
export function soupOf(...pieces: string[]): fc.Arbitrary<string> {
  return fc.string({ unit: fc.constantFrom(...pieces), size: 'medium', maxLength: 40 })
}

export const anyText = fc.oneof(
  fc.string({ unit: 'binary' }),
  soupOf(...'ab é€🌲"\'\\/<>&;=%+#[].:\t\r\n'),
)

/** Changes bytes at a few places. */
export const damage = fc
  .array(
    fc.tuple(
      fc.nat(),
      fc.nat(3),
      soupOf(...'<>/"\'=&;!-[]?\\ a\r\n').map((text) => text.slice(0, 2)),
    ),
    {
      minLength: 1,
      maxLength: 3,
    },
  )
  .map(
    (edits) =>
      (bytes: Buffer): Buffer =>
        edits.reduce((whole, [place, length, text]) => {
          const at = place % (whole.length + 1)
          return Buffer.concat([
            whole.subarray(0, at),
            Buffer.from(text),
            whole.subarray(at + length),
          ])
        }, bytes),
  )

/** Bad input is the client's fault, and changes nothing that other requests see. */
export function assertHarmless({ status }: InjectedReply): void {
  assert.ok(status < 500, `status ${status}`)
  assert.deepEqual(Object.keys(Object.prototype), [])
}
