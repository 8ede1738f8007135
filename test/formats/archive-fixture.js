// Archives a fixture's store several times, so that its opening states hold every kind of row.
const { join } = require('node:path')
const { archive } = require('mc-regroup/audit')
const { Replay } = require('../../dist/audit/at/replay.js')
const { correctionsIn, trueTimes } = require('../../dist/audit/breaks.js')
const { logsIn, pagesOf } = require('../../dist/audit/logs.js')

/** By time: the collections that have rows just before it, in any system. */
async function collectionsBefore(store) {
  const found = new Map()
  for (const log of await logsIn(store)) {
    const [replay, timeOf] = [new Replay(log.system), trueTimes(await correctionsIn(log))]
    let last = ''
    for await (const page of pagesOf(log)) {
      for (const recorded of page) {
        const time = timeOf(recorded)
        const filled = [...replay.rows().collections].filter(([, parents]) => parents.size > 0)
        if (time > last)
          found.set(time, [...(found.get(time) ?? []), ...filled.map(([name]) => name)])
        last = time
        replay.take(recorded)
      }
    }
  }
  return found
}

async function archiveFixture(store, folder) {
  const found = await collectionsBefore(store)
  const wanted = new Set([...found.values()].flat())
  const gain = (time) => new Set(found.get(time).filter((name) => wanted.has(name))).size
  const times = []
  for (let time = [...found.keys()].sort().at(-1); wanted.size > 0;) {
    times.push(time)
    for (const name of found.get(time)) wanted.delete(name)
    time = [...found.keys()].sort((a, b) => gain(b) - gain(a))[0]
  }
  for (const [place, before] of times.sort().entries())
    await archive(store, { before, out: join(folder, `archive-${place + 1}.jsonl`) })
}

module.exports = { archiveFixture }
