import { mkdirSync, readFileSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { folderWith, node, projectRoot } from '../support/cli.js'

test('no module of the ES build needs what only CommonJS has', () => {
  const folder = join(projectRoot, 'dist', 'esm')
  const modules = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.js'))
  const needs = /__dirname|__filename|__require|\bmodule\.filename/
  expect(modules).toContain('index.js')
  // The thread looks for its file, and does without where there is none.
  expect(modules.filter((name) => needs.test(readFileSync(join(folder, name), 'utf8')))).toEqual([
    join('adapters', 'sqlite', 'thread.js'),
  ])
})

describe('a host for Node', () => {
  const host = join(__dirname, 'consumer', 'bundled.mjs')
  const external = ['libsql', '@eventstore/db-client']

  async function run(file, cwd = folderWith()) {
    const { status, stdout, stderr } = await node([file], { cwd })
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
    return JSON.parse(stdout)
  }

  /** Away from the package, with only the external packages beside it. */
  async function runBundled(name, options) {
    const cwd = folderWith()
    mkdirSync(join(cwd, 'node_modules', '@eventstore'), { recursive: true })
    for (const one of external) {
      symlinkSync(
        join(projectRoot, 'node_modules', one),
        join(cwd, 'node_modules', one),
        'junction',
      )
    }
    const outfile = join(cwd, name)
    await build({
      entryPoints: [host],
      bundle: true,
      platform: 'node',
      external,
      outfile,
      ...options,
    })
    return run(outfile, cwd)
  }

  let unbundled
  beforeAll(async () => void (unbundled = await run(host)))

  test.each([
    ['an ES module', 'host.mjs', { format: 'esm', minify: true }],
    ['CommonJS', 'host.cjs', { format: 'cjs' }],
  ])('bundled as %s, has the report and the snapshots of an install', async (_, name, options) => {
    const bundled = await runBundled(name, options)
    expect(bundled).toEqual({
      outcome: 'accepted',
      errors: [],
      user: 'sip:admin@fire.example',
      reducers: expect.stringMatching(/^[0-9a-f]{64}$/),
      assets: [expect.stringContaining('@media print'), expect.stringContaining('function')],
      violation: null,
      group: 'sip:incident@fire.example',
      badUrl: 'invalid-input',
    })
    expect(bundled).toEqual(unbundled)
  })

  test('bundled from the CommonJS build, takes no snapshot and says why', async () => {
    const found = await runBundled('host.cjs', { format: 'cjs', conditions: [] })
    expect(found.outcome).toBe('accepted')
    expect(found.errors).toEqual([expect.stringContaining('export condition "module"')])
    expect(found.reducers).toBeUndefined()
  })
})
