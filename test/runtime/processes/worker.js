// One process under load. It writes down each answer and delivery before it goes on.
const { once } = require('node:events')
const { openSync, writeSync } = require('node:fs')
const { openStore } = require('../../../dist/adapters/open-store.js')
const { startProcess, systemOf } = require('../../../dist/runtime/open-system.js')
const { commandAt, settings } = require('./workload.js')

const {
  location,
  diary,
  seed,
  from = 0,
  count,
  senders,
  options,
  isBusy,
} = JSON.parse(process.argv[2])
const file = openSync(diary, 'a')
// The first newline ends whatever line a killed process left unfinished.
const note = (entry) => writeSync(file, `\n${JSON.stringify(entry)}\n`)

async function answerTo(system, command) {
  for (;;) {
    try {
      return await system.send(command)
    } catch (error) {
      note({ rejected: error.code })
    }
  }
}

async function main() {
  process.on('disconnect', () => process.exit(1))
  process.send('loaded')
  // A busy process writes on a thread and decides ahead. These live too briefly to get there.
  const own = {
    ...settings,
    ...options,
    store: await openStore(location, isBusy && !location.includes('://') ? { thread: true } : {}),
    async deliver({ id, type, to, regroupId, group }) {
      await new Promise((resolve) => setTimeout(resolve, 1))
      note({ delivered: { id, type, to, about: regroupId ?? group } })
    },
    onError: ({ code }) => note({ reported: code }),
  }
  const system = systemOf(await startProcess(own, 'system', isBusy))
  process.send('open')
  await once(process, 'message')
  let next = from
  async function sender() {
    while (count === undefined || next < from + count) {
      const index = next++
      const command = commandAt(seed, index)
      note({ answered: { index, id: command.id, answer: await answerTo(system, command) } })
      process.send('answered')
    }
  }
  await Promise.all(Array.from({ length: senders }, sender))
  await system.idle()
  await system.close()
  process.removeAllListeners('disconnect').disconnect()
}

void main()
