// Advice names a renamed flag as the user wrote it, so that they find it in their own settings.

export const spelling = { trustedClients: "--trusted-clients" };

export function respelled(text: string): string {
  return text.replace("--trusted-clients", spelling.trustedClients);
}
