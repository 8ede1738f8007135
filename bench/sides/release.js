// Release 1.0.0, compiled from this repository's history. It runs on today's dependencies.
const { execFileSync, spawnSync } = require('node:child_process')
const { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } = require('node:fs')
const { join } = require('node:path')

const commit = '3b73c3a6ab21c223e14a6a738149b193acf08f1e'
const root = join(__dirname, '..', '..')
const cache = join(root, 'node_modules', '.cache', 'mc-regroup')
const releaseDist = join(cache, `${commit}-dist`)

/** False if git does not have it, as in a shallow clone. */
function buildRelease() {
  if (existsSync(releaseDist)) return true
  if (spawnSync('git', ['cat-file', '-e', commit], { cwd: root }).status !== 0) return false
  mkdirSync(cache, { recursive: true })
  const cwd = mkdtempSync(join(cache, 'build-'))
  try {
    const archive = join(cwd, 'source.tar')
    const paths = ['src', 'package.json', 'tsconfig.json']
    execFileSync('git', ['archive', '--output', archive, commit, ...paths], { cwd: root })
    execFileSync('tar', ['-xf', archive], { cwd })
    const tsc = [require.resolve('typescript/bin/tsc'), '-p', '.', '--noCheck']
    execFileSync(process.execPath, [...tsc, '--declaration', 'false'], { cwd, stdio: 'inherit' })
    renameSync(join(cwd, 'dist'), releaseDist)
  } finally {
    rmSync(cwd, { recursive: true })
  }
  return true
}

module.exports = { buildRelease, releaseDist }
