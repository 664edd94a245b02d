// The tests of the release that hold no promise. Any other that fails is a break to be mended.
import type { Excuse } from './tests.js'

export const EXCUSES: readonly Excuse[] = [
  ...[
    {
      file: 'test/context/stream.test.js',
      test: 'an error in mid-stream never looks like a whole reply',
    },
    { file: 'test/middleware/compress.test.js', test: 'streams flush, and a failure cuts them' },
    { file: 'test/middleware/compress.test.js', test: 'a stream is held to its declared length' },
  ].map((test) => ({
    ...test,
    reason:
      'Wrong result: it expects a cut reply from a stream that fails before its first byte, which is now a 500.',
  })),
  {
    file: 'test/app/errors.test.js',
    test: 'any other throw is a logged 500 that shows nothing',
    reason: 'Wrong result: it expects a 500 for a BigInt, which is now written as JSON.',
  },
  {
    file: 'test/context/stream.test.js',
    test: 'server-sent events keep their data whole',
    reason:
      'Wrong result: it expects a line break in a field to throw, which from a timer ended the process.',
  },
  {
    file: 'test/middleware/serve-static.test.js',
    test: 'decodes once, never leaves its root, and hides dotfiles',
    reason:
      'Wrong result: it expects //docs to reach the folder docs, which passes a guard on /docs.',
  },
  {
    file: 'test/server/differential.test.js',
    test: 'a client cannot tell the lanes apart',
    reason: 'Inner detail: it counts the hand-overs and their reasons, which are fewer now.',
  },
  ...[
    'method',
    'target',
    'version',
    'transfer-encoding',
    'upgrade',
    'connection',
    'head-size',
    'node-objects',
  ].map((cause) => ({
    file: 'test/server/hand-over.test.js',
    test: `hands over for ${cause}, after the replies in flight`,
    reason: 'Inner detail: it expects a hand-over for a request that the lane now serves.',
  })),
  {
    file: 'test/server/hand-over.test.js',
    test: 'hands over while someone else listens for requests',
    reason: 'Inner detail: the listener is now served without a hand-over.',
  },
  {
    file: 'test/server/limits.test.js',
    test: 'maxRequestsPerSocket holds, also across a hand-over',
    reason:
      'Wrong result: it expects a keep-alive of 5 s, which gave 502s behind balancers; it is 72 s now.',
  },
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
