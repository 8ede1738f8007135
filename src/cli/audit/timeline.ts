import type { Command } from 'commander'
import { timesIn } from '../../audit/time.js'
import { type TimelineOptions, timeline } from '../../audit/timeline/timeline.js'
import { checkFailed, inline, print } from '../terminal.js'
import { printResult } from './output.js'
import { type StoreOptions, auditCommand, withStores, zoneOption } from './stores.js'

type Options = StoreOptions & TimelineOptions & { readonly user: string }

const aboutTheLog: readonly string[] = ['damaged', 'archived', 'ClockCorrected', 'SystemRestored']

export function addTimelineCommand(program: Command): void {
  auditCommand(program, 'timeline', 'tell all that happened to one radio, in order')
    .requiredOption('--user <id>', "the radio's user")
    .option('--from <time>', 'only from this time')
    .option('--to <time>', 'only up to this time')
    .option(...zoneOption)
    .option('--json', 'print JSON Lines, one object a sentence')
    .action((options: Options) =>
      withStores(options, async (stores) => {
        const showTime = timesIn(options.zone)
        const entries = await timeline(stores, options.user, options)
        for (const entry of entries) {
          if (entry.type === 'damaged') checkFailed()
          await printResult(entry, options, ({ at, text, system, revision }) => [
            `${at ? showTime(at) : 'From the start'}  ${text}  [${system} #${revision}]`,
          ])
        }
        const hasNews = entries.some(({ type }) => !aboutTheLog.includes(type))
        if (options.json || hasNews) return
        const when = (options.from ?? options.to) ? ' in that period' : ''
        print(
          `Unknown: what could be read of these logs has no event of ${inline(options.user)}${when}.`,
        )
      }),
    )
}
