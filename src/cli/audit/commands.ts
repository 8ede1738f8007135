import type { Command } from 'commander'
import { addAtCommand } from './at.js'
import { addCheckpointCommand } from './checkpoint.js'
import { addExplainCommand } from './explain.js'
import { addExportCommand } from './export.js'
import { addHistoryCommand } from './history.js'
import { addReportCommand } from './report.js'
import { addVerifyCommand } from './verify.js'

export function addAuditCommands(program: Command): void {
  addHistoryCommand(program)
  addAtCommand(program)
  addExplainCommand(program)
  addReportCommand(program)
  addVerifyCommand(program)
  addCheckpointCommand(program)
  addExportCommand(program)
}
