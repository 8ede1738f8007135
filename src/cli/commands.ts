import type { Command } from 'commander'
import { addArchiveCommand } from './archive.js'
import { addAtCommand } from './audit/at.js'
import { addCheckpointCommand } from './audit/checkpoint.js'
import { addExplainCommand } from './audit/explain.js'
import { addExportCommand } from './audit/export.js'
import { addHistoryCommand } from './audit/history.js'
import { addReportCommand } from './audit/report.js'
import { addTimelineCommand } from './audit/timeline.js'
import { addVerifyCommand } from './audit/verify.js'
import { addCopyCommand } from './copy.js'
import { addDoctorCommand } from './doctor.js'
import { inspect } from './inspect.js'
import { mergeFiles } from './merge.js'
import { addProvisionCommand } from './provision.js'
import { run } from './scenario/run.js'
import type * as Server from './serve/server.js'
import { addSimulateCommand } from './simulate.js'

export function addCommands(program: Command): void {
  addFileCommands(program)
  addHistoryCommand(program)
  addAtCommand(program)
  addExplainCommand(program)
  addTimelineCommand(program)
  addReportCommand(program)
  addVerifyCommand(program)
  addCheckpointCommand(program)
  addExportCommand(program)
  addArchiveCommand(program)
  addCopyCommand(program)
  addProvisionCommand(program)
  addDoctorCommand(program)
  addServeCommand(program)
  addSimulateCommand(program)
}

function addFileCommands(program: Command): void {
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

function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('serve a system over HTTP: XCAP and GMOP, the JSON API and the partner link')
    .requiredOption('--config <file>', 'a YAML or JSON file')
    .action(({ config }: { readonly config: string }) =>
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- The other commands start faster without it.
      (require('./serve/server.js') as typeof Server).serveUntilSignal(config),
    )
}
