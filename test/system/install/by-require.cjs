const { App } = require('larix')
const { engineInfo } = require('larix/router')
const serve = require('./serve.cjs')

serve(App, engineInfo)
