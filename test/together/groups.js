// Jest loads and warms up the source anew for each test file, which costs more than most files' tests.
// So `npm test` runs these folders' files in a few groups. `npx jest PATH` runs any file by itself.
const { readFileSync, readdirSync } = require('node:fs')
const { join } = require('node:path')

const folders = {
  domain: ['domain', 'decider', 'projections'],
  runtime: ['runtime', 'interop', 'testing', 'formats'],
  protocols: ['adapters/http', 'adapters/xml', 'adapters/memory', 'adapters/sqlite'],
  audit: ['audit', 'archive'],
  cli: ['cli', 'docs', 'examples'],
}

/** A file that replaces modules or globals needs a sandbox of its own. */
const changesItsWorld =
  /jest\.(mock|doMock|useFakeTimers|isolateModules|resetModules)|process\.env\.\w+ =|setGlobal/

function filesOf(group) {
  return folders[group]
    .map((folder) => join(__dirname, '..', folder))
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((file) => file.endsWith('.test.ts') && !file.endsWith('.slow.test.ts'))
    .filter((file) => !changesItsWorld.test(readFileSync(file, 'utf8')))
    .sort()
}

module.exports = { filesOf, groups: Object.keys(folders) }
