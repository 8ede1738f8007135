// Installs the package as users do, outside the checkout, and uses it. It needs the npm registry.
//   node scripts/check-package.js [tarball] [git]
// The tarball is made from the working tree, and its exports and types are linted.
// The git URL gives the last commit.
const assert = require('node:assert/strict')
const { spawnSync } = require('node:child_process')
const fs = require('node:fs')
const { tmpdir } = require('node:os')
const { join } = require('node:path')
const { pathToFileURL } = require('node:url')
const { devDependencies } = require('../package.json')

const root = join(__dirname, '..')
const scratch = fs.mkdtempSync(join(tmpdir(), 'mc-regroup-package-'))

function run(cwd, command, ...words) {
  const { status, stdout, stderr, error } = spawnSync(command, words, { cwd, encoding: 'utf8' })
  if (status === 0) return stdout
  throw new Error(`${command} ${words.join(' ')} failed in ${cwd}\n${error ?? stdout + stderr}`)
}

const sources = {
  tarball() {
    run(root, 'npm', 'pack', '--pack-destination', scratch)
    const [tarball] = fs.readdirSync(scratch).filter((name) => name.endsWith('.tgz'))
    npx(root, 'publint', '--strict', join(scratch, tarball))
    npx(root, 'attw', join(scratch, tarball))
    return join(scratch, tarball)
  },
  git: () => `git+${pathToFileURL(root)}#${run(root, 'git', 'rev-parse', 'HEAD').trim()}`,
}

const installed = (...path) => join('node_modules', 'mc-regroup', ...path)
const npx = (folder, ...words) => run(folder, 'npx', '--no', '--', ...words)

const checks = {
  'loads by import and require'(folder) {
    const { entries, driversOfMain } = JSON.parse(run(folder, 'node', 'load.mjs'))
    assert.deepEqual(driversOfMain, [])
    for (const [name, { names, notImported }] of Object.entries(entries)) {
      assert.ok(names.length > 0 && notImported.length === 0, `${name} lacks named exports`)
    }
  },

  'runs the example incident, replays it and writes the report'(folder) {
    const store = ['--store', 'incident.db']
    npx(folder, 'mc-regroup', 'run', installed('examples', 'incident.yaml'), ...store)
    assert.match(npx(folder, 'mc-regroup', 'history', ...store), /torn-down/)
    npx(folder, 'mc-regroup', 'report', ...store, '--out', 'report.html')
    assert.match(fs.readFileSync(join(folder, 'report.html'), 'utf8'), /Police Patrol/)
  },

  'type-checks a host, as CommonJS and as an ES module'(folder) {
    const files = ['embed.cts', 'embed.mts']
    for (const file of files) fs.copyFileSync(join(folder, 'embed.ts'), join(folder, file))
    npx(folder, 'tsc', '--noEmit', '--strict', '--module', 'nodenext', '--types', 'node', ...files)
  },

  'bundles a host as an ES module, which finds what the install finds'(folder) {
    const external = ['libsql', '@eventstore/db-client'].map((name) => `--external:${name}`)
    const options = ['--bundle', '--platform=node', '--format=esm', '--outfile=bundle/host.mjs']
    npx(folder, 'esbuild', 'bundled.mjs', ...options, ...external)
    const found = JSON.parse(run(join(folder, 'bundle'), 'node', 'host.mjs'))
    assert.deepEqual([found.outcome, found.errors, found.assets.length], ['accepted', [], 2])
    assert.deepEqual(found, JSON.parse(run(folder, 'node', 'bundled.mjs')))
  },

  'serves the test kit to plain jest'(folder) {
    assert.equal(JSON.parse(npx(folder, 'jest', '--json')).numPassedTests, 2)
  },
}

const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sources)
for (const source of asked) {
  assert.ok(Object.hasOwn(sources, source), `Name tarball or git, not ${source}.`)
  const folder = join(scratch, source)
  fs.cpSync(join(root, 'test', 'package', 'consumer'), folder, { recursive: true })
  fs.writeFileSync(join(folder, 'package.json'), '{ "name": "consumer", "private": true }\n')
  const tools = ['esbuild', 'jest', 'typescript', '@types/node'].map(
    (name) => `${name}@${devDependencies[name]}`,
  )
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', sources[source](), ...tools)
  console.log(`${source}: installs`)
  for (const [title, check] of Object.entries(checks)) {
    check(folder)
    console.log(`${source}: ${title}`)
  }
}
// After a failure the folder stays, to be looked at.
fs.rmSync(scratch, { recursive: true })
