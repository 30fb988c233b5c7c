// The centre names a site as a table. The site's own names then come back to it, as part of the centre's domain.
import { expect, test } from "bun:test";
import { loopback } from "./networks";
import { eventually, hostsIn, Site } from "./site";

test("a site that names the centre back is told to use a DOMAIN line, and then no name of its own lives on", async () => {
  await using stack = new AsyncDisposableStack();
  const network = stack.use(await loopback());
  const top = `DOMAIN : ${network.address(0)} : HEC :`;
  const centre = await Site.create(network, 0, `${top}\nHOST : 10.99.0.1 : NIC.HEC :\n`);
  const home = await Site.create(network, 1, "HOST : 10.99.1.10 : PDP.HOME.HEC,PDP :\n");
  for (const site of [centre, home]) stack.defer(() => site.stop());
  const holdBothTables = async () => {
    for (const site of [centre, home]) expect(await site.all()).toEqual(hostsIn(centre.table + home.table));
  };
  centre.tables.push(`${home.url}/HOME.HEC`);
  home.tables.push(centre.url);
  await centre.start();
  await home.start();
  await eventually(() => expect(centre.server.log + home.server.log).toMatch(/own entries.*DOMAIN/));

  home.tables.pop();
  home.add(top);
  await home.restart();
  await eventually(holdBothTables);
  home.replace("PDP.HOME.HEC", "VAX.HOME.HEC");
  await eventually(holdBothTables);
});
