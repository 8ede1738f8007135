// The released code, built from this repository's history.
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { buildSync } from 'esbuild'

const commit = '3b73c3a6ab21c223e14a6a738149b193acf08f1e'
const root = join(__dirname, '..', '..')
const cache = join(root, 'node_modules', '.cache', 'mc-regroup')

const hasHistory = spawnSync('git', ['cat-file', '-e', commit], { cwd: root }).status === 0
if (!hasHistory) {
  console.warn(`Skipped: git does not have the release, ${commit}. Try git fetch --unshallow.`)
}

/** `describe`, for tests that need the release. */
export const withRelease = hasHistory ? describe : describe.skip

/** The release's main entry point. It runs on today's dependencies. */
export const release = () => load('src/index.ts', commit)
export const releasedSqlite = () => load('src/adapters/sqlite/index.ts', `${commit}-sqlite`)
export const releasedEventStoreDb = () =>
  load('src/adapters/eventstoredb/index.ts', `${commit}-eventstoredb`)
export const releasedDevice = () => load('src/domain/device/index.ts', `${commit}-device`)

function load(entry, name) {
  const bundle = join(cache, `${name}.cjs`)
  if (!existsSync(bundle)) build(entry, bundle)
  return createRequire(__filename)(bundle)
}

function build(entry, bundle) {
  mkdirSync(cache, { recursive: true })
  const cwd = mkdtempSync(join(cache, 'build-'))
  try {
    const [archive, outfile] = [join(cwd, 'source.tar'), join(cwd, 'index.cjs')]
    const paths = ['src', 'package.json', 'tsconfig.json']
    execFileSync('git', ['archive', '--output', archive, commit, ...paths], { cwd: root })
    execFileSync('tar', ['-xf', archive], { cwd })
    const entryPoints = [join(cwd, entry)]
    buildSync({ entryPoints, outfile, bundle: true, platform: 'node', packages: 'external' })
    renameSync(outfile, bundle) // Another worker may be building it too.
  } finally {
    rmSync(cwd, { recursive: true })
  }
}
