import { setImmediate } from 'node:timers/promises'
import { type Command, InvalidArgumentError } from 'commander'
import type { Simulation } from '../testing/simulator/simulate.js'
import { checkFailed, print, printJson, printTable } from './terminal.js'

interface Flags {
  readonly seed: number
  readonly count: number
  readonly systems?: number
  readonly commands?: number
  readonly trace?: boolean
  readonly json?: boolean
}

/** For each name, how often it was reached, and in how many seeds. */
type Totals = Record<string, { times: number; seeds: number }>

export function addSimulateCommand(program: Command): void {
  program
    .command('simulate')
    .description('run systems and handsets under faults, and check the invariants')
    .option('--seed <n>', 'the first seed; the same seed gives the same run', from(0), 1)
    .option('--count <n>', 'how many seeds to run', from(1), 1)
    .option('--systems <n>', 'from 2 to 4 (default: the seed picks 2 or 3)', from(2, 4))
    .option('--commands <n>', 'commands in each run (default: the seed picks)', from(1, 10_000))
    .option('--trace', 'print every step of every run')
    .option('--json', 'print JSON Lines: each failed or traced run, then the totals')
    .action(run)
}

function from(least: number, most = 2 ** 48): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`)
  }
}

async function run({ seed: first, count, json, trace, systems, commands }: Flags): Promise<void> {
  const { simulate } = await import('../testing/simulator/simulate.js')
  const faults: Totals = {}
  const outcomes: Totals = {}
  const failed: number[] = []
  for (let seed = first; seed < first + count; seed++) {
    const result = await simulate({ seed, systems, commands, fullTrace: trace })
    add(faults, result.faults)
    add(outcomes, result.outcomes)
    if (result.violation) {
      failed.push(seed)
      checkFailed()
    }
    if (result.violation || trace) (json ? printJson : printRun)(result)
    await setImmediate() // A run never yields to I/O, such as a closed pipe.
  }

  if (json) return printJson({ firstSeed: first, count, failed, faults, outcomes })
  printTotals('Fault', faults)
  printTotals('Outcome', outcomes)
  const seeds = count === 1 ? `Seed ${first}` : `Seeds ${first} to ${first + count - 1}`
  const named = failed.slice(0, 20).join(', ') + (failed.length > 20 ? ', ...' : '')
  print(`${seeds}: ${failed.length === 0 ? 'no violation' : `${failed.length} failed (${named})`}.`)
}

function add(totals: Totals, counts: Simulation['faults']): void {
  for (const [name, times] of Object.entries(counts)) {
    const total = (totals[name] ??= { times: 0, seeds: 0 })
    total.times += times
    total.seeds++
  }
}

function printRun({ seed, violation, trace }: Simulation): void {
  const verdict = violation ? ` breaks ${violation.invariant}: ${violation.message}` : ':'
  print([`Seed ${seed}${verdict}`, ...trace, ''].join('\n'))
}

function printTotals(heading: string, totals: Totals): void {
  const rows = Object.entries(totals)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, { times, seeds }]) => [name, String(times), String(seeds)])
  printTable([[heading, 'Times', 'Seeds'], ...rows])
  print()
}
