import { App } from 'larix'
import { requestId } from 'larix/middleware'
import t from 'tap'
import { memoryLogger } from '../support/suite.js'

t.test("the level changes while serving, also for a request's logger", async (t) => {
  const { logs, logger } = memoryLogger()
  const app = new App({ logger }).use(requestId())
  app.get('/all', ({ log }) => {
    const grandchild = log.child({})
    log.debug('hidden')
    logger.level = 'debug'
    grandchild.debug('followed')
    logger.level = 'error'
    log.warn('hidden')
  })
  app.get('/own', ({ log }) => {
    log.level = 'trace'
    log.child({}).trace('own')
    logger.warn('hidden')
  })
  for (const url of ['/all', '/own']) await app.inject({ url })
  t.same(
    logs.map(({ msg, requestId }) => [msg, typeof requestId]),
    [
      ['followed', 'string'],
      ['own', 'string'],
    ],
  )
  t.throws(() => (logger.level = 'loud'), /"loud" is no log level/)
  t.equal(logger.level, 'error')
})
