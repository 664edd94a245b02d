// Prints which engine each way of asking gives in this process, or the error.
import { engineInfo, Router } from 'larix/router'

function attempt(action) {
  try {
    return action()
  } catch (error) {
    return `${error.name}: ${error.message}`
  }
}

const report = { info: attempt(engineInfo), default: attempt(() => new Router().engine) }
for (const engine of ['auto', 'native', 'js']) {
  report[engine] = attempt(() => new Router({ engine }).engine)
}
console.log(JSON.stringify(report))
