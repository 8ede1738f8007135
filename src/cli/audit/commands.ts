import type { Command } from 'commander'
import { addCheckpointCommand } from './checkpoint.js'
import { addExportCommand } from './export.js'
import { addHistoryCommand } from './history.js'
import { addVerifyCommand } from './verify.js'

export function addAuditCommands(program: Command): void {
  addHistoryCommand(program)
  addVerifyCommand(program)
  addCheckpointCommand(program)
  addExportCommand(program)
}
