import type { Template } from '../configuration/configuration.js'
import { table } from '../core.js'

/** A template that a dispatcher has saved for later requests. */
export interface SavedTemplate {
  readonly name: string
  readonly version: number
  /** Who first saved it. They or an administrator may change it. */
  readonly owner: string
  /** Who saved this version. */
  readonly by: string
  readonly template: Template
}

export const templates = table({
  name: 'templates',
  on: ['TemplateSaved', 'TemplateDeleted'],
  keys: (event) => [event.name],
  evolve(_: SavedTemplate | undefined, event, { by }): SavedTemplate | undefined {
    if (event.type === 'TemplateDeleted') return undefined
    const { name, version, owner, template } = event
    return { name, version, owner, by, template }
  },
})
