import type { Command } from 'commander'
import { inspect } from './inspect.js'
import { mergeFiles } from './merge.js'
import { run } from './scenario/run.js'

export function addFileCommands(program: Command): void {
  program
    .command('run')
    .description('run a scenario, and tell what each step did')
    .argument('<scenario>', 'a YAML or JSON file')
    .option(
      '--store <store>',
      'a SQLite file or an EventStoreDB connection string (default: memory)',
    )
    .option('--json', 'print a line of JSON for each step')
    .action(run)

  program
    .command('merge')
    .description(
      "merge a template into a group's configuration, and show where each value comes from",
    )
    .argument('<template>', 'an XML, JSON or YAML file')
    .argument('<configuration>', 'a group document, or a JSON or YAML file')
    .option('--json', 'print one line of JSON')
    .action(mergeFiles)

  program
    .command('inspect')
    .description('show a group document as it is read')
    .argument('<document>', 'an XML group document of TS 24.481')
    .option('--json', 'print one line of JSON')
    .action(inspect)
}
