// CommonJS, because only a plain `require` is synchronous, catchable and visible to bundlers.
/* eslint-disable @typescript-eslint/no-require-imports */
import type { Options } from 'ajv'
import type { Ajv2020 } from 'ajv/dist/2020.js'

interface Libraries {
  readonly Ajv: new (options: Options) => Ajv2020
  readonly addFormats: (ajv: Ajv2020) => void
}

/** The Ajv that is found may be another tool's: ESLint brings version 6. */
export function loadAjv(): Libraries {
  try {
    const { version } = require('ajv/package.json') as { version: string }
    const [major = 0, minor = 0] = version.split('.').map(Number)
    if (major < 8 || (major === 8 && minor < 12)) throw new Error(`Found Ajv ${version}`)
    return {
      Ajv: (require('ajv/dist/2020.js') as { default: Libraries['Ajv'] }).default,
      addFormats: (require('ajv-formats') as { default: Libraries['addFormats'] }).default,
    }
  } catch (cause) {
    throw new Error(
      'fromJsonSchema() needs Ajv 8.12 or later and ajv-formats: npm install ajv@8 ajv-formats',
      { cause },
    )
  }
}
