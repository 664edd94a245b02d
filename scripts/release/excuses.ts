// The tests of the release that hold no promise. Any other that fails is a break to be mended.
import type { Excuse } from './tests.js'

export const EXCUSES: readonly Excuse[] = [
  {
    file: 'test/context/lease.test.js',
    test: 'a context that is kept too long sees no other request',
    reason: 'Wrong result: it expects a kept context to throw, which now gives its own request.',
  },
  {
    file: 'test/router/addon-arguments.test.js',
    reason: "Inner detail: it calls the addon's own functions.",
  },
  {
    file: 'test/router/addon-lifetime.test.js',
    reason: "Inner detail: it calls the addon's own functions.",
  },
  {
    file: 'test/docs/docs.test.js',
    test: 'links lead to files and headings that exist',
    reason: "Inner detail: it checks the release's manual, and not the build.",
  },
  {
    file: 'test/docs/docs.test.js',
    test: 'the API reference names every export that exists at run time',
    reason: "Inner detail: the release's manual cannot name later exports.",
  },
]
