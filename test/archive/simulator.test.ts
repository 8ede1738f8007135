// A seed runs twice, and all processes die midway. In one run they then find an archived store.
import { join } from 'node:path'
import { archive } from '../../src/audit/index.js'
import { McRegroupError, memoryStore } from '../../src/index.js'
import { Database } from '../../src/testing/simulator/database.js'
import { simulatedWorld } from '../../src/testing/simulator/simulate.js'
import { World } from '../../src/testing/simulator/world.js'
import { folderWith } from '../support/cli.js'

const seeds = Array.from({ length: Number(process.env.ARCHIVE_SEEDS ?? 1) }, (_, seed) => seed + 1)
const { connect } = Database.prototype
const { run } = World.prototype
afterEach(() => jest.restoreAllMocks())

/** The checks go on reading the whole log. Only the processes see it cut. */
async function cutView(site) {
  const { events } = site.database
  const end = events.findLastIndex(
    ({ envelope }, revision) => revision < events.length - 1 && !envelope.includes('"more"'),
  )
  const [copy, stream] = [memoryStore(), `mcregroup-${site.id}`]
  for (const event of events.slice(0, end + 1)) await copy.append(stream, [event])
  await archive(copy, { before: '9999-01-01', out: join(folderWith(), 'old.jsonl') })
  return { end, loadOpening: copy.loadOpening }
}

async function runOf(seed, isArchived) {
  const views = new Map()
  let openings = 0
  // The two runs read differently as they start, so reads must draw no random numbers.
  jest.spyOn(Database.prototype, 'connect').mockImplementation(function (machine) {
    const [{ store }, view] = [this, views.get(this)]
    return {
      ...connect.call(this, machine),
      async *read(stream, from) {
        if (from <= view?.end)
          throw new McRegroupError('history-incomplete', 'Cut.', { revision: from })
        yield* store.read(stream, from)
      },
      async *loadOpening(stream) {
        if (view) openings++
        yield* view?.loadOpening(stream) ?? []
      },
      async *loadSnapshot() {},
      saveSnapshot: async () => undefined,
    }
  })
  let runs = 0
  jest.spyOn(World.prototype, 'run').mockImplementation(async function (ms) {
    if (++runs === 9) {
      for (const site of this.sites) {
        if (isArchived) views.set(site.database, await cutView(site))
        for (const machine of [...site.machines]) machine.die()
      }
    }
    return run.call(this, ms)
  })
  const { log, sites } = await simulatedWorld({ seed, commands: 14 })
  const heads = sites.map(({ database }) => database.events.at(-1).hash)
  return { openings, course: { violation: log.violation, trace: log.trace(), heads } }
}

test.each(seeds)(
  'seed %d has the same answers, messages and events with archiving',
  async (seed) => {
    const [plain, archived] = [await runOf(seed, false), await runOf(seed, true)]
    expect(archived.openings).toBeGreaterThan(0)
    expect(archived.course).toEqual({ ...plain.course, violation: undefined })
  },
)
