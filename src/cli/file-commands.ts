import type { Command } from 'commander'

export const addFileCommands: (program: Command) => void = () => undefined
