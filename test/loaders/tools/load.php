<?php
// As load.cjs, for the Symfony under the directory that the argument names.
$root = $argv[1];
spl_autoload_register(function ($class) use ($root) {
    $path = "$root/usr/share/php/".strtr($class, '\\', '/').'.php';
    if (is_file($path)) require $path;
});

$results = [];
foreach (json_decode(stream_get_contents(STDIN), true) as $job) {
    $name = ['development' => 'dev', 'production' => 'prod'][$job['environment']] ?? $job['environment'];
    $_SERVER = $_ENV = ['APP_ENV' => $name] + $job['env'];
    try {
        (new Symfony\Component\Dotenv\Dotenv())->loadEnv($job['directory'].'/.env');
        $results[] = $_ENV;
    } catch (Throwable) {
        $results[] = null;
    }
}
echo json_encode($results);
