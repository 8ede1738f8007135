import type { Command } from 'commander'
import type * as Run from './serve/run.js'

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('serve a system over HTTP: XCAP and GMOP, the JSON API and the partner link')
    .requiredOption('--config <file>', 'a YAML or JSON file')
    .action(({ config }: { readonly config: string }) =>
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- The other commands start faster without it.
      (require('./serve/run.js') as typeof Run).serveUntilSignal(config),
    )
}
