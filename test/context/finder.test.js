import { Finder } from 'larix'
import t from 'tap'
import { test } from '../support/suite.js'

function outcome(kind, value, rules) {
  try {
    return new Finder({ x: value })[`require${kind}`]('x', rules)
  } catch (error) {
    return `${error.status} ${error.code}`
  }
}

const INVALID = '400 xInvalid'
const CASES = {
  String: [
    ['', {}, ''],
    [1, {}, INVALID],
    [null, {}, INVALID],
    [['a', 'b'], {}, INVALID],
    ['🌲🌲', { minLength: 2, maxLength: 2 }, '🌲🌲'],
    ['🌲', { minLength: 2 }, '400 xTooShort'],
    ['🌲', { maxBytes: 3 }, '400 xTooLong'],
    ['ab', { pattern: /^a/g }, 'ab'],
    ['ba', { pattern: /^a/ }, INVALID],
  ],
  Int: [
    [' -12 ', {}, -12],
    ['9007199254740991', {}, 9007199254740991],
    ...['9007199254740993', 2 ** 53, 2n ** 60n, 1.5, '1e3', '0x10', '', true].map((value) => [
      value,
      {},
      INVALID,
    ]),
    [0, { positive: true }, '400 xNotPositive'],
    [5, { min: 5, max: 5 }, 5],
    [6, { max: 5 }, INVALID],
  ],
  Float: [['-.5e1', {}, -5], ...['1,5', 'NaN', '1e999', ' '].map((value) => [value, {}, INVALID])],
  Boolean: [
    ['TRUE', {}, true],
    ['on', {}, true],
    [0, {}, false],
    ['maybe', {}, INVALID],
  ],
  Time: [
    ['2030-01-31', {}, new Date('2030-01-31T00:00:00Z')],
    ['2030-01-31 09:00:00,5 0130', {}, new Date('2030-01-31T07:30:00.5Z')],
    ['2030-01-31t09:00-02', {}, new Date('2030-01-31T11:00:00Z')],
    ...['2030-02-30', '2030-01-31T09:00', '01/02/2030', '2030-01-31T25:00Z', 5].map((value) => [
      value,
      {},
      INVALID,
    ]),
  ],
  Array: [
    ['a', {}, ['a']],
    [[], { minLength: 1 }, '400 xTooShort'],
    [{}, {}, INVALID],
  ],
  Object: [
    [{ a: 1 }, {}, { a: 1 }],
    [[], {}, INVALID],
  ],
}

for (const [kind, cases] of Object.entries(CASES)) {
  t.test(`require${kind} throws where find${kind} gives the default`, async (t) => {
    for (const [value, rules, expected] of cases) {
      t.strictSame(outcome(kind, value, rules), expected)
      const found = new Finder({ x: value })[`find${kind}`]('x', { ...rules, default: 'default' })
      t.strictSame(found, /^400 /.test(expected) ? 'default' : expected)
    }
  })
}

t.test('follows a path through own keys only', async (t) => {
  const finder = new Finder({ photo: [{ id: 1 }, { id: 0 }] })
  t.equal(finder.requireInt(['photo', 0, 'id']), 1)
  t.throws(() => finder.requireInt(['photo', 1, 'id'], { positive: true }), {
    code: 'idNotPositive',
    message: 'photo.1.id must be greater than 0',
  })
  t.throws(() => finder.requireObject(['photo', 2]), { code: 'photoInvalid' })
  t.strictSame(
    [finder.find('constructor'), finder.findInt(['photo', 'length'])],
    [undefined, undefined],
  )
})

t.test('picks the allowed values, and names every missing one', async (t) => {
  const finder = new Finder({ a: 1, b: 2, admin: true })
  t.strictSame(finder.pick({ required: ['a'], optional: ['b', 'c'] }), { a: 1, b: 2 })
  t.throws(() => finder.pick({ required: ['x', 'a', 'y'] }), {
    message: 'x is required; y is required',
  })
})

test('args merges query, body and path, and the later wins', {}, async (t, { app, call }) => {
  app.post('/:c', async (ctx) => {
    const [args, query] = [await ctx.args(), await ctx.args('query')]
    if (args.findBoolean('fail')) args.requireInt('a')
    return [args, query].map((finder) =>
      ['a', 'b', 'c'].map((name) => finder.findString(name)).join(),
    )
  })
  const json = { b: 'body', c: 'body' }
  t.strictSame((await call('POST /path?a=query&b=query&c=query', { json })).json, [
    'query,body,path',
    'query,query,query',
  ])
  t.strictSame((await call('POST /path?a=x&fail=1', { json })).json.errors, [
    { in: 'query', path: ['a'], code: 'aInvalid', message: 'a must be an integer' },
  ])
})
