import * as fs from 'node:fs'
import { basename, join, relative, resolve } from 'node:path'
import { compileFunction } from 'node:vm'
import { buildSync } from 'esbuild'
import { memoryStore } from '../../../src/index.js'
import { markUnfinished } from '../../../src/runtime/log/restore.js'
import { streamOf } from '../../../src/runtime/log/store.js'
import { projectRoot } from '../../support/cli.js'
import { create, id, sendAll, site } from '../fixtures.js'

jest.mock('../../../src/runtime/snapshots/reducers-version.js', () => ({}))

const dist = join(projectRoot, 'dist')
const textOf = (file) => fs.readFileSync(file, 'utf8')
const built = (path) => join(dist, path)
const own = built('runtime/snapshots/reducers-version.js')

/** The version of the build as it would be if `read` gave its files, and `filename` were its place. */
function versionWith(read, filename = own) {
  const exports = {}
  const load = (name) =>
    name === 'node:fs'
      ? { readFileSync: read }
      : name.startsWith('.')
        ? {}
        : jest.requireActual(name)
  compileFunction(textOf(own), ['exports', 'require', 'module'])(exports, load, { filename })
  return exports.reducersVersion
}

const versionAfterChanging = (changed) =>
  versionWith((file) => textOf(file) + (file === changed ? ';' : ''))

const current = versionWith(textOf)

test('the version changes with each module that a bundler finds a replay to need', () => {
  const { metafile } = buildSync({
    entryPoints: [
      'projections/state/fold.js',
      'domain/events/events.js',
      'runtime/log/log-reader.js',
      'runtime/snapshots/cut.js',
      'runtime/snapshots/format.js',
    ].map(built),
    absWorkingDir: dist,
    bundle: true,
    packages: 'external',
    platform: 'node',
    metafile: true,
    outdir: 'unused',
    write: false,
  })
  const needed = Object.keys(metafile.inputs)
  expect(needed.length).toBeGreaterThan(30)
  const versions = needed.map((path) => versionAfterChanging(built(path)))
  expect(new Set([undefined, current, ...versions]).size).toBe(needed.length + 2)
})

test('a reducer counts in whatever folder it lies', () => {
  const fold = built('projections/state/fold.js')
  const versionWithTable = (code) =>
    versionWith((file) => {
      if (file === built('elsewhere/table.js')) return code
      return textOf(file) + (file === fold ? '\nrequire("../../elsewhere/table.js")' : '')
    })
  expect(new Set([undefined, versionWithTable('1'), versionWithTable('2')]).size).toBe(3)
})

test('code that no fold reaches, and the place of the install, cost no replay', () => {
  expect(current).toMatch(/^[0-9a-f]{64}$/)
  expect(versionAfterChanging(built('cli/main.js'))).toBe(current)
  expect(versionAfterChanging(built('domain/device/handle.js'))).toBe(current)
  const other = resolve('/another/install')
  const read = (file) => textOf(built(relative(other, file)))
  expect(versionWith(read, join(other, relative(dist, own)))).toBe(current)
})

test('with one module that cannot be read, there is no version', () => {
  const read = (file) => textOf(basename(file) === 'fold.js' ? `${file}.missing` : file)
  expect(versionWith(read)).toBeUndefined()
})

test('without a version, a restore that has not finished is still refused', async () => {
  const store = memoryStore()
  const { open } = site(store)
  const system = await open({ snapshotEvery: 0 })
  await sendAll(system, create('a'))
  await system.close()
  await markUnfinished({ source: store, target: store, stream: streamOf(id) })
  await expect(open({ snapshotEvery: 100 })).rejects.toThrow(/restore .* has not finished/)
})
