import t from 'tap'
import { assertOwnReply, get } from '../../out/bench/soak/calls.js'
import { judgeRss } from '../../out/bench/soak/verdict.js'

t.test("another request's token fails, in the header or in the body", async (t) => {
  const [call, other] = [get('now'), get('now')]
  const reply = (header, body) => ({ status: 200, headers: new Map([['x-token', header]]), body })
  t.doesNotThrow(() => assertOwnReply(call, reply(call.token, call.token)))
  t.throws(() => assertOwnReply(call, reply(other.token, call.token)))
  t.throws(() => assertOwnReply(call, reply(call.token, other.token)))
})

t.test('RSS may grow in the warm-up and spike, but not climb or pass the cap', async (t) => {
  const flatAndCapped = (samples) => judgeRss(samples, 200).map((finding) => finding.isMet)
  t.strictSame(flatAndCapped([40, 60, 90, 100, 101, 99, 100, 150, 102]), [true, true])
  t.strictSame(flatAndCapped([90, 95, 100, 105, 110, 115, 120, 125, 130]), [false, true])
  t.strictSame(flatAndCapped([40, 201, 90, 100, 100, 100, 100, 100, 100]), [true, false])
})
