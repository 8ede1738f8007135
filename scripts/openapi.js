// Writes docs/openapi.json from the built routes. Run it after changing a route or a command.
const { writeFileSync } = require('node:fs')
const { join } = require('node:path')
const { openApiOf } = require('../dist/adapters/http/openapi.js')
const { routes } = require('../dist/adapters/http/routes.js')

const file = join(__dirname, '..', 'docs', 'openapi.json')
require('prettier')
  .format(JSON.stringify(openApiOf(routes)), { parser: 'json', printWidth: 100 })
  .then((text) => writeFileSync(file, text))
