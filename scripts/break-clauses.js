// Breaks the rule of a row of docs/conformance.md in a copy of the source, and runs only the tests that
// the row cites. Exits with 1 if they still pass, or if a break no longer fits the code.
//
//   npm run build && node scripts/break-clauses.js [PART_OF_A_ROW'S_NAME]
const { spawnSync } = require('node:child_process')
const { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } = require('node:fs')
const { tmpdir } = require('node:os')
const { join } = require('node:path')
const breaks = require('./clause-breaks.js')

const root = join(__dirname, '..')
const sections = readFileSync(join(root, 'docs/conformance.md'), 'utf8').split(/^## /m)

function citedBy(section, clause) {
  const rows = sections.find((text) => text.startsWith(section)).split('\n')
  const row = rows.find((line) => line.split('|')[1]?.trim() === clause)
  return [...row.matchAll(/\[([^\]]+)\]\(\.\.\/(test\/[^)]+)\)/g)]
}

/** A source that does not load fails no test, and so does not count. */
function failuresOf(cited, cwd) {
  const titles = cited.map(([, title]) => title.replace(/[^\w ]/g, '\\$&')).join('|')
  const files = cited.map(([, , file]) => file)
  const args = [require.resolve('jest/bin/jest'), '-i', '--json', '-t', titles, ...files]
  return JSON.parse(spawnSync(process.execPath, args, { cwd }).stdout).numFailedTests
}

function verdictOn([section, clause, file, sound, broken], copy) {
  const path = join(copy, 'src', file)
  const source = readFileSync(path, 'utf8')
  if (!source.includes(sound)) return 'STALE'
  writeFileSync(
    path,
    source.replace(sound, () => broken),
  )
  const failures = failuresOf(citedBy(section, clause), copy)
  writeFileSync(path, source)
  return failures > 0 ? 'noticed' : 'MISSED'
}

const copy = mkdtempSync(join(tmpdir(), 'mc-regroup-'))
try {
  for (const name of ['src', 'test', 'examples', 'jest.config.js', 'package.json'])
    cpSync(join(root, name), join(copy, name), { recursive: true })
  for (const name of ['node_modules', 'dist', 'docs', 'assets'])
    symlinkSync(join(root, name), join(copy, name), 'junction')
  const nameOf = ([section, clause]) => `${section.trim()}, ${clause}`
  const chosen = breaks.filter((one) => nameOf(one).includes(process.argv[2] ?? ''))
  if (
    failuresOf(
      chosen.flatMap((one) => citedBy(...one)),
      copy,
    ) > 0
  )
    throw new Error('The cited tests fail with nothing broken.')
  for (const one of chosen) {
    const verdict = verdictOn(one, copy)
    console.log(`${verdict.padEnd(8)}${nameOf(one)}`)
    if (verdict !== 'noticed') process.exitCode = 1
  }
} finally {
  rmSync(copy, { recursive: true })
}
