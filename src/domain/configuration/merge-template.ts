import { decodeOrThrow } from '../codec/decode.js'
import { type Configuration, ConfigurationInput, Template, withDefaults } from './configuration.js'
import { merge } from './merge.js'

/**
 * Merges a template into a configuration by TS 23.280 A.X: the higher priority wins, the lower
 * security wins, and any other value of the template replaces the configuration's. The result has
 * only the services that the configuration had. Throws `invalid-input` for a misspelt field.
 */
export function mergeTemplate(
  template: Template,
  configuration: ConfigurationInput,
): Configuration {
  return merge(
    decodeOrThrow(Template, template, 'the template'),
    withDefaults(decodeOrThrow(ConfigurationInput, configuration, 'the configuration')),
  )
}
