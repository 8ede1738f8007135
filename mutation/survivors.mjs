// Prints the last run's score by part, and each mutant that no test killed in the given paths.
import { readFileSync } from 'node:fs'
import { isInSample } from './sample.mjs'

const report = new URL('../reports/mutation/mutation.json', import.meta.url)
const { files } = JSON.parse(readFileSync(report, 'utf8'))
const paths = process.argv.slice(2)
const counts = {}
const partOf = (file) => /^src\/(domain|\w+\/\w+)/.exec(file)[1]

for (const [file, { source, mutants }] of Object.entries(files)) {
  const lines = source.split('\n')
  const oneLine = (code) => code.replace(/\s+/g, ' ').slice(0, 90)
  for (const { status, location, replacement } of mutants.filter(isInSample)) {
    const isKilled = status === 'Killed' || status === 'Timeout'
    for (const row of [partOf(file), 'all']) {
      counts[row] ??= { mutants: 0, Killed: 0, Timeout: 0, Survived: 0, NoCoverage: 0 }
      counts[row].mutants++
      counts[row][status] = (counts[row][status] ?? 0) + 1
    }
    if (isKilled || !paths.some((path) => file.includes(path))) continue
    const { start, end } = location
    const stop = end.line === start.line ? end.column - 1 : undefined
    const original = lines[start.line - 1].slice(start.column - 1, stop)
    console.log(`${file}:${start.line} ${status}: ${oneLine(original)} => ${oneLine(replacement)}`)
  }
}

for (const row of Object.values(counts)) {
  row.percent = Math.floor((1000 * (row.Killed + row.Timeout)) / row.mutants) / 10
}
console.table(counts)
