import { Command, Option } from 'commander';
import { builtinTopologies, loadTopology } from '../inputs/minigraph/load.js';
import { buildRoutes } from '../inputs/routes/build.js';
import { type Dialect, formatRouteInfo } from '../inputs/routes/route-info.js';
import { loadRouteRule } from '../inputs/routes/rule.js';

export function routesCommand(): Command {
  return new Command('routes')
    .description('Print route_info: each prefix with the PTF ports of its ECMP next hops')
    .argument('<minigraph>', 'minigraph XML file')
    .option('--port-config <ini>', "the switch's port_config.ini, which gives the PTF port indices")
    .requiredOption('--topology <topology>', `${builtinTopologies.join(', ')} or a route rule file`)
    .addOption(new Option('--dialect <dialect>', 'how to write the groups').choices(['plan', 'fib']).default('plan'))
    .addHelpText('after', '\nExample:\n  lagrun routes minigraph.xml --port-config port_config.ini --topology t1-lag')
    .action((minigraph: string, options: { portConfig?: string; topology: string; dialect: Dialect }) => {
      const rule = loadRouteRule(options.topology);
      const topology = loadTopology(minigraph, options.portConfig);
      for (const warning of topology.warnings) console.error(`warning: ${warning}`);
      process.stdout.write(formatRouteInfo(buildRoutes(topology, rule), options.dialect));
    });
}
