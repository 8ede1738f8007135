import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { connect } from '../../../src/adapters/sqlite/connection.js'
import { sqliteStore } from '../../../src/adapters/sqlite/index.js'
import { storedEvents, stream } from '../../support/stored-events.js'

const folders = []
const stores = []
afterEach(async () => {
  for (const store of stores.splice(0)) await store.close()
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true })
})

export function newPath(name = 'fire.db') {
  folders.push(mkdtempSync(join(tmpdir(), 'mc-regroup-')))
  return join(folders.at(-1), name)
}

/** A store that is closed after the test. */
export async function open(path, options?) {
  const store = await sqliteStore(path, options)
  stores.push(store)
  return store
}

export async function fileWith(count) {
  const path = newPath()
  const store = await sqliteStore(path)
  await store.append(stream, storedEvents(0, count))
  await store.close()
  return path
}

/** Runs SQL as another program would. */
export function withSql(path, work) {
  const db = connect(path, 'mode=rwc')
  try {
    return typeof work === 'string' ? db.exec(work) : work(db)
  } finally {
    db.close()
  }
}

export function contentsBeside(path) {
  const folder = dirname(path)
  const read = (name) => readFileSync(join(folder, name), 'hex')
  return Object.fromEntries(readdirSync(folder).map((name) => [name, read(name)]))
}

/** Runs the body of an async function on the built store, and gives what it returns or its error. */
export async function inProcess(path, body, { shell = '', asNobody = false } = {}) {
  const program = `
    const [built, path, stream] = ${JSON.stringify([resolve('dist/adapters/sqlite'), path, stream])}
    const { sqliteStore } = require(built)
    const { connect } = require(built + '/connection.js')
    const fs = require('node:fs')
    const event = (revision, text = '') =>
      ({ revision, type: 'Noted', data: JSON.stringify({ text }), envelope: '{}', hash: revision + '-' + process.pid })
    if (${asNobody} && process.getuid() === 0) process.setuid(65534) // Permissions do not bind root.
    ;(async () => { ${body} })()
      .catch(({ code, message }) => ({ code, message }))
      .then((result) => console.log(JSON.stringify(result)))`
  const args = ['-c', `${shell}\nexec "$0" -e "$1"`, process.execPath, program]
  const child = spawn('sh', args, { stdio: ['ignore', 'pipe', 'inherit'] })
  let output = ''
  child.stdout.on('data', (chunk) => (output += chunk))
  const [, signal] = await once(child, 'close')
  return signal ?? JSON.parse(output)
}
