import { Command } from 'commander'
import { addCommands } from '../../src/cli/commands.js'
import { printed } from './printed.js'

/** The command line, in this process. An error gives status 2, as it does there. */
export async function run(...words) {
  const program = new Command().exitOverride()
  addCommands(program)
  return printed(() =>
    program.parseAsync(words, { from: 'user' }).catch((error) => {
      process.stderr.write(error.message)
      process.exitCode = 2
    }),
  )
}
