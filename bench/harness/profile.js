// With --profile, each process says where its timed work went: by part, and by function.
const { Session } = require('node:inspector/promises')

/** A sample belongs to the innermost frame that matches. */
const parts = [
  ['garbage collection', /^\(garbage collector\)/],
  ['waiting for I/O', /^\(idle\)/],
  ['SQLite, with fsync', /libsql|adapters\/sqlite/],
  ['the EventStoreDB client', /db-client|grpc|protobuf|http2/],
  ['the peer library', /emmett|castore|sqlite3/],
  ['canonical JSON', /^canonical |^textOf .*batch|^bytesOf /],
  ['SHA-256', /^(hashOf|sha256) /],
  ['JSON.parse', /^parse .*log-reader/],
  ['validation', /domain\/codec\/(struct|values|ids|decode)|io-ts/],
  ['snapshots', /^(?!put |apply |keep |clear ).*snapshot/],
  ['reducers and outbox', /projections\/(state\/(fold|receipts)|outbox)|^commit .*rows/],
  ['decisions', /domain\/decide/],
  ['dispatcher', /runtime\/delivery/],
  ['rest of the runtime', /^(?!put |set |apply |keep |clear ).*dist\/(runtime|adapters|audit)/],
  ['the benchmark', /bench\//],
]

const byPart = new Map()
const byFunction = new Map()
let session

async function whileProfiling(work) {
  if (!process.env.BENCH_PROFILE) return work()
  if (!session) {
    session = new Session()
    session.connect()
    await session.post('Profiler.enable')
    await session.post('Profiler.setSamplingInterval', { interval: 250 })
  }
  await session.post('Profiler.start')
  const result = await work()
  const { nodes } = (await session.post('Profiler.stop')).profile
  count(nodes[0], new Map(nodes.map((node) => [node.id, node])), 'other')
  return result
}

function count({ callFrame, hitCount = 0, children = [] }, nodes, outerPart) {
  const { functionName, url, lineNumber } = callFrame
  if (url.startsWith('node:inspector')) return
  const file = url.replace(/.*\/(?=(dist|bench)\/)|.*node_modules\//, '')
  const name = `${functionName || '(anonymous)'} ${file}${file && `:${lineNumber + 1}`}`
  const part = parts.find(([, pattern]) => pattern.test(`${functionName} ${url}`))?.[0] ?? outerPart
  byPart.set(part, (byPart.get(part) ?? 0) + hitCount)
  byFunction.set(name, (byFunction.get(name) ?? 0) + hitCount)
  for (const child of children) count(nodes.get(child), nodes, part)
}

function shares(hits) {
  const total = [...hits.values()].reduce((sum, one) => sum + one, 0)
  return [...hits]
    .sort(([, a], [, b]) => b - a)
    .filter(([, one]) => one >= total / 200)
    .map(([name, one]) => `${((100 * one) / total).toFixed(1).padStart(8)}%  ${name}`)
    .join('\n')
}

function profileText() {
  return session && `${shares(byPart)}\n\n${shares(byFunction)}\n`
}

module.exports = { profileText, whileProfiling }
