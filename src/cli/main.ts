#!/usr/bin/env node
import { Command, CommanderError } from 'commander'
import { looksLikeUrl, printableLocation } from '../adapters/location.js'
import { messageOf } from '../domain/errors.js'
import { addCommands } from './commands.js'
import { warn } from './terminal.js'

const unusableInput = 2

// eslint-disable-next-line @typescript-eslint/no-require-imports -- It lies outside the compiled tree.
const { version } = require('../../package.json') as { version: string }

/** A misplaced connection string comes back as an unknown option, command or file name. */
function complain(text: string): void {
  const urls = process.argv.map((word) => word.replace(/^--?[\w-]+=/, '')).filter(looksLikeUrl)
  // A user's or group's ID has the shape of a login, and is no secret unless it has a password.
  const secrets = urls.filter((url) => /[@?]/.test(url) && !/^sips?:[^:@]*@[^@]*$/i.test(url))
  warn(secrets.reduce((safe, url) => safe.replaceAll(url, printableLocation(url)), text))
}

const program = new Command('mc-regroup')
  .description('Regroup mission-critical talk groups, and replay their history.')
  .version(version)
  .configureOutput({ writeErr: (text) => complain(text.trimEnd()) })
  .exitOverride()

addCommands(program)

// A reader such as `head` has seen enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') warn(`mc-regroup: cannot write the output: ${error.message}`)
  process.exit(error.code === 'EPIPE' ? process.exitCode : unusableInput)
})

program.parseAsync().catch((error: unknown) => {
  if (!(error instanceof CommanderError)) complain(`mc-regroup: ${messageOf(error)}`)
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : unusableInput
})
