import type { Command } from 'commander'

export const addServeCommand: (program: Command) => void = () => undefined
