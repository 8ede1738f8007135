import type { Command } from 'commander'

export const addCopyCommand: (program: Command) => void = () => undefined
