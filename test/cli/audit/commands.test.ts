import {
  copyFileSync,
  existsSync,
  readFileSync,
  readdirSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { Command } from 'commander'
import Database from 'libsql'
import { addCommands } from '../../../src/cli/commands.js'
import { withProgress } from '../../../src/cli/audit/output.js'
import { sqliteStore } from '../../../src/adapters/sqlite/index.js'
import { newDouble, open } from '../../adapters/eventstoredb/server.js'
import { all, fireStream, storedIn } from '../../audit/incident.js'
import { cli, folderWith, jsonLines, projectRoot } from '../../support/cli.js'
import { openWorld } from '../../support/world.js'

const folder = folderWith({ 'out/.keep': '' })
const store = join(folder, 'out', 'warehouse.db')
const digest = () => readFileSync(store).toString('base64')
let untouched

beforeAll(async () => {
  const scenario = join(projectRoot, 'examples', 'incident.yaml')
  expect(await cli(['run', scenario, '--store', store])).toMatchObject({ status: 0 })
  untouched = digest()
})

/** The command in this process, which is far cheaper. Unusable input rejects. */
async function audit(...words) {
  const output = { stdout: '', stderr: '' }
  const spies = Object.keys(output).map((name) =>
    jest.spyOn(process[name], 'write').mockImplementation((text) => !!(output[name] += text)),
  )
  const program = new Command().exitOverride()
  addCommands(program)
  try {
    await program.parseAsync(words, { from: 'user' })
    return { status: process.exitCode ?? 0, ...output }
  } finally {
    process.exitCode = 0
    for (const spy of spies) spy.mockRestore()
  }
}

function tampered() {
  const path = join(folderWith(), 'tampered.db')
  copyFileSync(store, path)
  const db = new Database(path)
  db.exec(`PRAGMA journal_mode = DELETE; UPDATE events SET data = replace(data, 'engine-7', 'engine-8')
    WHERE stream = 'mcregroup-fire.example' AND type = 'CallStarted'`)
  const { revision } = db.prepare(`SELECT revision FROM events WHERE data LIKE '%engine-8%'`).get()
  db.close()
  return { path, revision }
}

test.each(['investigating', 'export-format'])(
  'the commands in docs/%s.md print what it shows',
  async (name) => {
    const page = readFileSync(join(projectRoot, 'docs', `${name}.md`), 'utf8')
    const blocks = [...page.matchAll(/```sh\n([^`]+)```(?:\s+```text\n([^`]+)```)?/g)]
    expect(blocks.length).toBeGreaterThan(0)
    for (const [, commands, excerpt = ''] of blocks) {
      let printed = ''
      for (const line of commands.trim().split('\n')) {
        const [, ...words] = line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ''))
        const ended = await audit(
          ...words.map((it) => (it.startsWith('out/') ? join(folder, it) : it)),
        )
        expect({ line, ...ended }).toMatchObject({ status: 0, stderr: '' })
        printed += ended.stdout.replaceAll(join(folder, 'out', '/'), 'out/')
      }
      for (const line of excerpt.split('\n').filter(Boolean)) {
        expect(printed).toContain(line)
        printed = printed.slice(printed.indexOf(line) + line.length)
      }
    }
    expect(digest()).toBe(untouched)
  },
)

test('history --json has one object a regroup, from a store or its export alike', async () => {
  const { stdout: exported } = await audit('export', '--store', store)
  const saved = Buffer.from(`\ufeff${exported.replaceAll('\n', '\r\n')}`, 'utf16le')
  const copy = join(folderWith({ 'copy.txt': saved }), 'copy.txt')
  const options = ['--system', 'fire.example', '--json']

  const { stdout } = await cli(['history', '--store', copy, ...options])
  expect(stdout).toBe((await audit('history', '--store', store, ...options)).stdout)
  expect(jsonLines(stdout)).toMatchObject([
    { status: 'rejected', groups: ['sip:north@fire.example', 'sip:south@fire.example'] },
    { status: 'rejected' },
    { status: 'torn-down', temporaryGroup: 'sip:warehouse@fire.example' },
  ])
})

test('a connection string serves as a store, here that of the EventStoreDB double', async () => {
  const { connectionString } = await newDouble()
  const source = await sqliteStore(store, { readOnly: true })
  await (await open(connectionString)).append(fireStream, await storedIn(source))
  await source.close()

  for (const words of [['verify'], ['at', '2026-03-01 14:32']]) {
    const expected = await audit(...words, '--store', store, '--system', 'fire.example')
    expect(await audit(...words, '--store', connectionString)).toEqual(expected)
  }
})

test('a changed row fails every command with its revision, and leaves no export', async () => {
  const { path, revision } = tampered()
  const out = folderWith()
  expect(await cli(['verify', '--store', path])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(
      `fire.example: FAILED at revision ${revision}[^]*police.example: the chain`,
    ),
  })
  for (const words of [
    ['history'],
    ['at', '2026-03-01', '15:00'],
    ['explain', 'sip:north@fire.example'],
    ['export', '--out', join(out, 'x.jsonl')],
    ['report', '--out', join(out, 'x.html')],
  ]) {
    const { status, stdout, stderr } = await audit(...words, '--store', path)
    expect([status, stdout + stderr]).toEqual([
      1,
      expect.stringContaining(`Revision ${revision} of`),
    ])
  }
  expect(readdirSync(out)).toEqual(['x.html'])
})

test('history and timeline tell what lies before the damage, and call the rest unknown', async () => {
  const { path, revision } = tampered()
  const listed = await audit('history', '--store', path)
  expect(listed.stdout).toMatch(new RegExp(`UNKNOWN from revision ${revision}[^]*torn-down`))
  expect(listed.stdout).not.toMatch(/: active|records\.$|No regroups/m)
  expect(listed.stderr).toContain('past the damage is unknown')
  const told = await audit('timeline', '--store', path, '--user', 'sip:engine-7@fire.example')
  expect([told.status, told.stdout.trim().split('\n').at(-1)]).toEqual([
    1,
    expect.stringContaining('is unknown'),
  ])
})

test('a key for pseudonyms is made only on request, and is the same however it was saved', async () => {
  const place = folderWith({ short: 'secret\n' })
  const [key, handed] = [join(place, 'key'), join(place, 'handed.jsonl')]
  const exporting = ['export', '--store', store, '--pseudonyms']
  await expect(audit(...exporting, key)).rejects.toThrow(/does not exist. Add --new-key/)
  await expect(audit(...exporting, join(place, 'short'))).rejects.toThrow(/could be guessed/)
  await audit(...exporting, key, '--new-key', '--out', handed)
  expect(statSync(key).mode & 0o077).toBe(0)
  await expect(audit(...exporting, key, '--new-key')).rejects.toThrow(/exists already/)
  await expect(audit(...exporting, key, '--out', key)).rejects.toThrow(/would overwrite/)
  writeFileSync(key, Buffer.from(`\ufeff${readFileSync(key, 'utf8').trim()}\r\n\r\n`, 'utf16le'))
  expect((await audit(...exporting, key)).stdout).toBe(readFileSync(handed, 'utf8'))

  expect(await audit('verify', '--store', handed)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('NOT VERIFIABLE'),
  })
  expect(await audit('history', '--store', handed)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('cannot be verified by itself'),
  })
  await expect(audit('copy', '--store', handed, '--to', join(place, 'a.db'))).rejects.toThrow(
    /Give the original/,
  )
})

test('a missing store is unusable input, and is not created', async () => {
  const missing = join(folderWith(), 'none.db')
  expect(await cli(['verify', '--store', missing])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('none.db does not exist'),
  })
  expect(existsSync(missing)).toBe(false)
})

test('no output may overwrite a store, a key, or a file that is something else', async () => {
  const place = folderWith({ 'notes.txt': 'keep me' })
  const [link, key, notes] = ['link', 'key.pem', 'notes.txt'].map((name) => join(place, name))
  symlinkSync(store, link)
  for (const words of [['export'], ['report'], ['checkpoint', '--key', key]]) {
    await expect(audit(...words, '--store', store, '--out', link)).rejects.toThrow(
      /would overwrite/,
    )
  }
  const signing = ['checkpoint', '--store', store, '--key', key]
  await audit(...signing, '--new-key')
  expect(statSync(key).mode & 0o077).toBe(0)
  await expect(audit(...signing, '--new-key')).rejects.toThrow(/exists already/)
  await expect(audit(...signing, '--out', notes)).rejects.toThrow(/line 1, is not a checkpoint/)
  await expect(audit('export', '--store', link, '--out', join(place, 'a', 'b'))).rejects.toThrow(
    /Cannot write/,
  )
  const other = tampered().path
  await expect(audit('report', '--store', store, '--out', other)).rejects.toThrow(/SQLite/)
  expect([digest(), readFileSync(notes, 'utf8')]).toEqual([untouched, 'keep me'])
})

describe('beside an archive', () => {
  const place = folderWith()
  const [cut, old, key, signed, secret] = ['cut.db', 'old', 'key', 'signed', 'secret'].map((name) =>
    join(place, name),
  )
  const archiving = ['archive', '--store', cut, '--before', '2026-03-01T14:33Z', '--out']
  const exporting = ['export', '--pseudonyms', secret, '--store']
  beforeAll(async () => {
    await audit('copy', '--store', store, '--to', cut)
    await audit('checkpoint', '--store', cut, '--key', key, '--new-key', '--out', signed)
    await expect(audit(...archiving, signed)).rejects.toThrow(/exists already/)
    await audit(...archiving, old)
    await audit(...exporting, cut, '--new-key', '--out', join(place, 'handed'))
  })

  test('an export or a report replaces an earlier one, and nothing that cannot be made again', async () => {
    const windows = join(place, 'windows')
    writeFileSync(windows, `\ufeff${readFileSync(key, 'utf8')}`, 'utf16le')
    const kept = [old, key, windows, secret, signed]
    const before = kept.map((path) => readFileSync(path))
    expect(statSync(old).mode & 0o777).toBe(0o400)
    for (const command of ['export', 'report']) {
      const writing = (out) => audit(command, '--store', cut, '--out', out)
      for (const out of kept) await expect(writing(out)).rejects.toThrow(/Name another file/)
      expect(await writing(join(place, 'again'))).toMatchObject({ status: 0 })
    }
    expect(kept.map((path) => readFileSync(path))).toEqual(before)
  })

  test('checkpoints given as a store are a mistake, and no damaged log', async () => {
    await expect(audit('verify', '--store', signed)).rejects.toThrow(/no line of it is an event/)
  })

  test('a command that takes one store refuses two', async () => {
    const to = join(place, 'new.db')
    for (const words of [['copy', '--to', to], ['restore', '--to', to], ['doctor'], archiving]) {
      const twice = [words[0], '--store', old, '--store', cut, ...words.slice(1)]
      await expect(audit(...twice)).rejects.toThrow(/one store at a time/)
    }
    expect(existsSync(to)).toBe(false)
  })

  test('a log with stand-ins is not joined to another part, where it would look damaged', async () => {
    await expect(audit('verify', '--store', old, '--store', join(place, 'handed'))).rejects.toThrow(
      /has stand-ins for people. It joins no other part/,
    )
  })
})

test('checkpoints add up in their file, and bear a trip through an editor', async () => {
  const place = folderWith()
  const [key, file] = [join(place, 'key.pem'), join(place, 'checkpoints')]
  const signing = ['checkpoint', '--store', store, '--key', key, '--out', file]
  await audit(...signing, '--new-key')
  await audit(...signing, '--system', 'fire.example')
  const pretty = jsonLines(readFileSync(file, 'utf8')).map((one) => JSON.stringify(one, null, 2))
  const windows = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')
  writeFileSync(file, windows(pretty.join('\n')))
  writeFileSync(`${key}.pub`, windows(readFileSync(`${key}.pub`, 'utf8')))

  const checking = ['verify', '--store', store, '--checkpoint', file, '--json', '--public-key']
  const { status, stdout } = await audit(...checking, `${key}.pub`)
  expect([status, ...jsonLines(stdout).map((one) => one.checkpoints.length)]).toEqual([0, 2, 1])
  await expect(audit(...checking, file)).rejects.toThrow(`${file} is not an Ed25519 public key`)
  writeFileSync(file, pretty.join('\n').replace(/"revision": \d+(?=[^}]*\}$)/, '"revision": "x"'))
  await expect(audit(...checking, `${key}.pub`)).rejects.toThrow(/line 19, .* revision must be/)
})

test('a store is read while its system runs, and names cannot steer the terminal', async () => {
  const path = join(folderWith(), 'live.db')
  const { fire } = await openWorld({ fire: { store: await sqliteStore(path) } })
  const configuration = { name: 'A\u001b[2J\nB\u202e', services: { mcptt: {} } }
  const groups = [await fire.group('a', ['unit'], { configuration }), await fire.group('b')]
  await fire.send({ type: 'RequestRegroup', groups })

  const { status, stdout } = await cli(['at', String(fire.system.head().revision), '--store', path])
  expect([status, stdout]).toEqual([0, expect.stringContaining('A\\u001b[2J\\u000aB\\u202e')])
  expect(await fire.send({ type: 'DeleteGroup', group: groups[0] })).toMatchObject({
    code: 'already-regrouped',
  })
})

test('a long read shows its progress on a terminal, and nowhere else', async () => {
  const long = {
    streams: async () => [],
    lastRevision: async () => 24_999,
    async *read() {
      for (let page = 0; page < 5; page++) yield Array(5000)
    },
  }
  const shown = async (isTTY) => {
    const written = []
    const terminal = { isTTY, write: (text) => written.push(text) }
    await all(withProgress(long, terminal).read('mcregroup-fire.example', 0))
    return written
  }
  const erase = '\r\u001b[K'
  expect(await shown(false)).toEqual([])
  expect(await shown(true)).toEqual([
    `${erase}Reading fire.example: 10,000 of 25,000 events`,
    `${erase}Reading fire.example: 20,000 of 25,000 events`,
    erase,
  ])
})
