// `npm start`: runs the wildfire on a fresh SQLite file, and replays it from other processes.
const { spawnSync } = require('node:child_process')
const { mkdirSync, rmSync } = require('node:fs')
const { join, relative } = require('node:path')

const command = join(__dirname, '..', 'dist', 'cli', 'main.js')
const scenario = relative('.', join(__dirname, 'wildfire.yaml'))
const store = join('out', 'incident.db')

function mcRegroup(...words) {
  console.log(`\n$ mc-regroup ${words.join(' ')}\n`)
  const { status } = spawnSync(process.execPath, [command, ...words], { stdio: 'inherit' })
  if (status !== 0) process.exit(status ?? 1)
}

mkdirSync('out', { recursive: true })
for (const suffix of ['', '-wal', '-shm']) rmSync(store + suffix, { force: true })

mcRegroup('run', scenario, '--store', store)
mcRegroup('history', '--store', store)
mcRegroup('report', '--store', store, '--out', join('out', 'report.html'))
