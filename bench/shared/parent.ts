import { createInterface } from 'node:readline'

/** What the parent gave to `nodeCommand`. */
export function readJob<Job>(): Job {
  return JSON.parse(process.argv[2]!) as Job
}

export function tellParent(message: unknown): void {
  process.stdout.write(`${JSON.stringify(message)}\n`)
}

/** Answers each `ask`. Exits when stdin closes, so that no child outlives a killed parent. */
export function answerParent<Question>(answer: (question: Question) => unknown): void {
  createInterface({ input: process.stdin })
    .on('line', (line) => {
      void Promise.resolve(answer(JSON.parse(line) as Question)).then(tellParent)
    })
    .on('close', () => process.exit())
}
