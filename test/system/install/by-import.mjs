import { App } from 'larix'
import { engineInfo } from 'larix/router'
import serve from './serve.cjs'

serve(App, engineInfo)
