import type { Command } from 'commander'
import { addHistoryCommand } from './history.js'

export function addAuditCommands(program: Command): void {
  addHistoryCommand(program)
}
